import os
import subprocess
import sys

import pytest

from emgctl.storage.log import MOST_BYTES, log_path, note, read_log
from support.system import emgctl


def without_streams(code, *words):
    """The exit status of a program whose standard streams are None, as they are under pythonw."""
    start = "import sys; sys.stdin = sys.stdout = sys.stderr = None\n"
    return subprocess.run([sys.executable, "-c", start + code, *words], timeout=120).returncode


def command(*words):
    return without_streams("from emgctl.cli import main; sys.exit(main())", *words)


def test_with_no_streams_a_clean_exit_is_clean_and_output_is_not_logged():
    assert command("check", "presentation") == 0
    assert read_log() == ""


@pytest.mark.parametrize(
    ("words", "status", "told"),
    [
        (["check", "nosuch"], 1, "nosuch"),
        (["chekc"], 2, 'did you mean "check"'),
        (["play", "presentation", "--dry-run"], 1, "no events"),
    ],
)
def test_with_no_streams_an_error_reaches_the_log(words, status, told):
    assert command(*words) == status
    assert told in read_log()
    assert "unexpected" not in read_log()


def test_with_no_streams_the_drones_messages_do_not_end_their_thread():
    code = (
        "import os, threading; threading.excepthook = lambda _: os._exit(1)\n"
        "from emgctl_drone.flight import _messages\n"
        "with _messages() as say: say('battery low')"
    )
    assert without_streams(code) == 0


def test_a_terminal_that_has_gone_costs_nothing():
    code = (
        "import os; unread, written = os.pipe(); os.close(unread); sys.stderr = open(written, 'w', 1)\n"
        "from emgctl.storage.log import keep_log\n"
        "keep_log(); print('still here', file=sys.stderr, flush=True)"
    )
    assert without_streams(code) == 0
    assert "still here" in read_log()


def test_why_the_window_did_not_open_is_both_shown_and_logged(monkeypatch):
    monkeypatch.delenv("QT_QPA_PLATFORM", raising=False)
    assert "there is no screen" in emgctl("gui", status=1).stderr
    assert "there is no screen" in read_log()


def test_the_log_stays_small_private_and_harmless():
    for number in range(3000):
        note(f"{number} \x1b[2J\udcff {'é' * 60}")
        assert log_path().stat().st_size <= MOST_BYTES
    numbers = [int(line.split()[2]) for line in read_log().splitlines()]
    assert numbers == list(range(numbers[0], 3000))
    assert len(numbers) > 500
    assert "\x1b" not in read_log()
    assert os.name == "nt" or log_path().stat().st_mode & 0o077 == 0


def test_a_log_that_cannot_be_written_is_done_without():
    log_path().mkdir(parents=True)
    note("lost")
    assert read_log() == ""
