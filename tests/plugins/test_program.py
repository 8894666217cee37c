import json
import sys

import pytest

import emgctl_program
from emgctl import EmgctlError, Event
from emgctl.app.controls import Controls
from support.mappings import bus_of, write_mapping
from support.x11 import wait_for

NOTE = (
    "import json, os, sys; json.dump([sys.argv[1:], os.getsid(0) == os.getpid()], open('p', 'w')); os.rename('p', 'n')"
)


def play(folder, *steps):
    path, bus = write_mapping(folder, json.dumps({"bindings": {"a": steps}})), bus_of(program=emgctl_program)
    with Controls(path, bus, on_action=lambda _: None, on_problem=pytest.fail) as controls:
        controls.handle(Event(0, "start", "a"))
    assert not controls.failed


def test_arguments_arrive_as_written_even_after_a_missing_program(tmp_path, caplog):
    words = ["two words", "$HOME", "a; b", "*", "", "010", "`c`", "~", "é"]
    play(
        tmp_path,
        {"program": "no-such-program"},
        {"program": [sys.executable, "-c", NOTE, *words], "folder": str(tmp_path)},
    )
    wait_for((tmp_path / "n").exists)
    assert json.loads((tmp_path / "n").read_text()) == [words, True]
    assert "cannot start 'no-such-program'" in caplog.text


def test_it_is_not_waited_for_but_its_failure_is_told(tmp_path, caplog):
    waiting = "import os, time\nfor _ in range(3000): time.sleep(0.02); os.path.exists('go') and os._exit(3)"
    play(tmp_path, {"program": [sys.executable, "-c", waiting], "folder": str(tmp_path)})
    (tmp_path / "go").touch()
    wait_for(lambda: "ended with status 3" in caplog.text)


@pytest.mark.parametrize(
    ("command", "words"), [("firefox a.org", r"\[firefox, a.org\]"), ([], "missing"), (["a\0"], "U.0000")]
)
def test_mistakes_are_found_on_loading(tmp_path, command, words):
    with pytest.raises(EmgctlError, match=words):
        play(tmp_path, {"program": command})
