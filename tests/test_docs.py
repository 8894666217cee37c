"""The manual's commands run, its mappings load and its links lead somewhere.

The simulated arm stands in for every device, and every `run` is a short dry run.
"""

import re
import shlex
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import emgctl
from emgctl import Stream
from emgctl.bus import Bus
from emgctl.cli import COMMANDS, main, parse
from emgctl.mapping.loader import load_mapping
from emgctl.storage import home
from emgctl.storage.writer import write_recording
from support.arm import calibration, scripted, trained
from support.mappings import write_mapping
from support.system import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
# These need a display, a keyboard, a plugin or a run, or take long. They have their own tests, and are only parsed.
ONLY_PARSED = {"gui", "demo", "play", "status", "lock", "unlock", "stop", "--keys", "--test-output"}
each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text(encoding="utf-8"), re.DOTALL | re.MULTILINE)


def commands(page):
    lines = [line for block in blocks(page, "sh") for line in block.splitlines() if line.startswith("emgctl ")]
    return [shlex.split(line, comments=True)[1:] for line in lines]


def with_pressure():
    taps = scripted(
        "rest 1s;" + "thumb 0.2s; rest 0.8s; index 0.2s; rest 0.8s; middle 0.2s; rest 0.8s;" * 3 + "rest 1s"
    )
    pressures = np.column_stack([taps.labels == finger for finger in ("thumb", "index", "middle")])
    return replace(taps, samples=np.hstack([taps.samples, 300 * pressures]), stream=Stream.numbered(200, 11))


def recording_for(words, n):
    """A small recording of the kind that the command expects."""
    if "--pressure" in words:
        return with_pressure()
    if "air-digits" in words:
        return calibration(tuple("0123456789"), repeats=2, hold_s=2, free_s=0, motion=("acc_x", "acc_y", "acc_z"))
    if "pinch" in words:
        return calibration(("0cm", "12cm"), repeats=3, hold_s=1.5, free_s=0, channels=1, rate=1000, seed=n)
    return calibration(("flexion", "extension"), repeats=3, free_s=0, seed=n)


def on_the_simulated_arm(words):
    words = list(words)
    for n, word in enumerate(words):
        name = word.removeprefix("file:")
        if name.endswith((".csv", "/")) and words[n - 1] != "-o":
            path = Path(name, "take.csv") if name.endswith("/") else Path(name)
            write_recording(recording_for(words, n), path)
    source = words[words.index("--source") + 1] if "--source" in words else ""
    if words[0] in ("run", "calibrate", "sync", "record", "doctor") and not source.startswith(("file:", "sim:")):
        words += ["--source", "sim:seconds=3" if words[0] == "run" else "sim"]
    return words + {"run": ["--dry-run", "--fast"], "doctor": ["--rest-only", "--seconds", "1"]}.get(
        words[0], ["--fast"] * (words[0] in ("calibrate", "sync", "record"))
    )


@pytest.mark.parametrize("page", [page for page in PAGES if commands(page)], ids=lambda page: page.name)
def test_the_commands_run_in_their_order(page, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    trained().save(home.profile_path("me"))
    home.remember(home.profile_path("me"), "sim")
    done = []
    for words in commands(page):
        assert parse(words).command == words[0]
        if not ONLY_PARSED & set(words) and (words := on_the_simulated_arm(words)) not in done:
            done.append(words)
            status, said = main(words), capsys.readouterr()
            # With no display here, `doctor` rightly finds a problem.
            assert status == 0 or (words[0] == "doctor" and "error:" not in said.err), (words, said)


def test_the_python_examples_print_what_their_comments_say(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    write_recording(recording_for([], 0), Path("cues.csv"))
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


@each_page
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
