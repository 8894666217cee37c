"""The manual's commands do their jobs, its mappings load and its links lead somewhere.

The simulated arm stands in for every device, and every `run` is a short dry run. A command whose comment is
`# prints WORDS` must print them.
"""

import re
import shlex
from pathlib import Path

import pytest

import emgctl
from emgctl.bus import Bus
from emgctl.cli import COMMANDS, main, parse
from emgctl.mapping.loader import load_mapping
from emgctl.storage import home
from emgctl.storage.profile import open_profile
from emgctl.storage.reader import read_recording
from emgctl.storage.writer import write_recording
from support.arm import calibration, trained
from support.mappings import write_mapping
from support.system import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
# These need a display, a keyboard, a plugin or a run, or take long. They have their own tests, and are only parsed.
ONLY_PARSED = {"gui", "demo", "play", "status", "lock", "unlock", "stop"}
# What each command prints when it has done something: for `run`, an action.
SHOWS = {"run": r"-> \w", "predict": "extension", "evaluate": r"\d%", "compare": "emgctl train", "info": "200 Hz"}
each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text(encoding="utf-8"), re.DOTALL | re.MULTILINE)


def commands(page):
    lines = [line for block in blocks(page, "sh") for line in block.splitlines() if line.startswith("emgctl ")]
    return [(shlex.split(line, comments=True)[1:], line.partition("# prints ")[2]) for line in lines]


def on_the_simulated_arm(words):
    words = list(words)
    for n, word in enumerate(words):
        if word.endswith(".csv") and words[n - 1] != "-o" and not Path(word).exists():
            write_recording(recording(seed=n), Path(word))
    source = words[words.index("--source") + 1] if "--source" in words else ""
    if words[0] in ("calibrate", "record", "doctor") and not source.startswith("sim"):
        words += ["--source", "sim"]
    if words[0] == "run" and not source.startswith("sim:"):
        words += ["--source", "sim:seconds=15"]
    return words + {"run": ["--dry-run", "--fast"], "doctor": ["--rest-only", "--seconds", "1"]}.get(
        words[0], ["--fast"] * (words[0] in ("calibrate", "sync", "record"))
    )


def recording(seed=0):
    return calibration(("flexion", "extension"), repeats=3, free_s=0, seed=seed)


def last_profile_bytes():
    return Path(home.last_profile()).read_bytes()


@pytest.mark.parametrize("page", [page for page in PAGES if commands(page)], ids=lambda page: page.name)
def test_the_commands_do_their_jobs_in_their_order(page, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    trained(lock="double flexion").save(home.profile_path("me"))
    home.remember(home.profile_path("me"), "sim")
    for written, promised in commands(page):
        assert parse(written).command == written[0]
        if ONLY_PARSED & set(written):
            continue
        words, before = on_the_simulated_arm(written), last_profile_bytes()
        status, said = main(words), capsys.readouterr()
        # With no display here, `doctor` rightly finds a problem.
        assert status == 0 or (words[0] == "doctor" and "error:" not in said.err), (words, said)
        assert promised in said.out, (words, said)
        assert re.search(SHOWS.get(words[0], ""), said.out), (words, said)
        if words[0] in ("calibrate", "train", "sync"):
            assert last_profile_bytes() != before, words
        if words[0] == "record":
            assert len(read_recording(Path(words[words.index("-o") + 1])).samples) > 0
        assert home.last_source(open_profile(None)) in ("sim", None), words


def test_the_python_examples_print_what_their_comments_say(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    write_recording(recording(), Path("cues.csv"))
    names = {}
    for example in blocks(ROOT / "docs/python.md", "python"):
        exec(example, names)
        assert [", ".join(capsys.readouterr().out.splitlines())] == re.findall(r"print\(.*  # (.*)", example)


def test_every_public_name_is_listed():
    table = (ROOT / "docs/python.md").read_text(encoding="utf-8").partition("## The public names")[2]
    assert [name for name in emgctl.__all__ if f"`{name}`" not in table or not hasattr(emgctl, name)] == []


@each_page
def test_the_mappings_load(page, tmp_path):
    catalogue = Bus.discover(pytest.fail).catalogue
    for text in blocks(page, "yaml"):
        is_preset = re.search(r"^(gestures|base):", text, re.MULTILINE)
        if not is_preset and page.name != "plugins.md":  # Its mapping needs its plugin, and has a test with it.
            whole = re.search(r"^(bindings|layers):", text, re.MULTILINE)
            assert load_mapping(write_mapping(tmp_path, text if whole else text + "bindings: {a: click}"), catalogue)


@pytest.mark.parametrize("page", [*PAGES, *ROOT.glob("[!.]*/README.md")], ids=lambda page: str(page.relative_to(ROOT)))
def test_the_links_lead_somewhere(page):
    for target in re.findall(r"\]\((?!http)([^)\s]+)\)", page.read_text(encoding="utf-8")):
        name, _, anchor = target.partition("#")
        path = page.parent / name if name else page
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", path.read_text(encoding="utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", text).lower().replace(" ", "-") for text in headings], target


def test_every_page_and_every_command_is_in_the_readme():
    readme = (ROOT / "README.md").read_text(encoding="utf-8")
    assert [page.name for page in PAGES[1:] if f"docs/{page.name}" not in readme] == []
    assert [command for command in COMMANDS if f"`{command}`" not in readme] == []


def figure_rows(page):
    """The cells after the label, in each row of a table that counts new and tuned people."""
    rows = re.findall(r"^\|[^|]+\| (\d+ \+ \d+ \|.*)\|$", page.read_text(encoding="utf-8"), re.MULTILINE)
    return [tuple(cell.strip(" *") for cell in row.split("|")) for row in rows]


def test_the_readmes_figures_are_those_of_the_benchmarks():
    rows = figure_rows(ROOT / "docs/benchmarks.md")
    measured = {(people, new, peer, tuned) for people, new, _, peer, tuned, *_ in rows}
    headlines = set(figure_rows(ROOT / "README.md"))
    assert headlines
    assert headlines <= measured
