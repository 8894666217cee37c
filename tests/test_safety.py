import pytest

from emgctl.safety import SAFETY_RULE, needs_safety_rule
from support.arm import trained
from support.system import ROOT, emgctl


def test_the_manual_has_the_words_that_the_program_shows():
    lines = (ROOT / "docs/safety.md").read_text(encoding="utf-8").splitlines()
    assert " ".join(line[2:] for line in lines if line.startswith("> ")) == SAFETY_RULE


@pytest.mark.parametrize(
    "page",
    ["README.md", *(f"docs/{name}.md" for name in ("start", "firmware", "hardware", "serial", "slides", "switch"))],
)
def test_pages_on_which_electrodes_go_on_lead_to_it(page):
    assert "safety.md)" in (ROOT / page).read_text(encoding="utf-8")


def test_only_sources_that_surely_have_no_wires_go_without():
    sources = [
        "serial",
        "serial:COM3",
        "brainflow:pieeg",
        "somebodys:board",
        "audio",
        "sim:seed=1",
        "myo",
        "file:a.csv",
    ]
    assert [needs_safety_rule(source) for source in sources] == [True] * 5 + [False] * 3


def test_calibrate_says_it_before_it_opens_a_board(tmp_path):
    assert SAFETY_RULE in emgctl("calibrate", "--source", f"serial:{tmp_path}/absent", status=1).stdout


@pytest.mark.parametrize("command", [["sync"], ["calibrate", "--add", "point"]])
def test_it_is_said_again_on_a_later_day(command, tmp_path):
    trained().save(profile := tmp_path / "mine.emgctl")
    said = emgctl(*command, "--profile", str(profile), "--source", f"serial:{tmp_path}/absent", status=1).stdout
    assert SAFETY_RULE in said
