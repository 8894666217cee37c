import subprocess
import sys

import pytest

from emgctl import if_killed
from support.x11 import wait_for

LAMP = """
import time

def note(path, word):
    if word == "bad":
        raise OSError
    with open(path, "a", encoding="utf-8") as file:
        print(word, file=file)
"""
RUN = """
import os, signal, sys, time
import lamp
from emgctl import if_killed
from emgctl.bus.watchdog import watching

with watching(print):
    with watching(print):
        call_off = [if_killed(lamp.note, "{log}", word) for word in ("first", "undone", "bad", "Ж\\nlast")]
    call_off[1]()
    {ending}
"""


def run(folder, ending):
    (folder / "lamp.py").write_text(LAMP)
    (log := folder / "log").touch()
    script = RUN.format(log=log, ending=ending)
    subprocess.run([sys.executable, "-c", script], cwd=folder, start_new_session=True)
    return lambda: log.read_text(encoding="utf-8").split()


@pytest.mark.parametrize(
    "ending",
    [
        "os.killpg(0, signal.SIGKILL)",
        "os._exit(1)",
        "os.fork() or [time.sleep(0.1) for _ in range(900) if not os.path.getsize('log')]; os._exit(0)",
    ],
    ids=["killed with its group", "crashed", "outlived by a fork"],
)
def test_what_is_left_is_called_newest_first(tmp_path, ending):
    wait_for(run(tmp_path, ending), ["Ж", "last", "first"])


def test_nothing_is_called_after_a_tidy_end(tmp_path):
    assert run(tmp_path, "[each() for each in call_off]")() == []


def test_a_function_that_another_process_could_not_find_is_refused():
    with pytest.raises(TypeError, match="top of a module"):
        if_killed(lambda: None)
