"""The installed command in the foreground of a pseudo-terminal."""

import fcntl
import os
import select
import subprocess
import termios
from contextlib import contextmanager

from support.system import EMGCTL
from support.x11 import PATIENCE_S, wait_for


@contextmanager
def in_terminal(*words, term="dumb", program=(EMGCTL,), env=os.environ):
    def take_terminal():
        fcntl.ioctl(0, termios.TIOCSCTTY, 0)

    ours, theirs = os.openpty()
    usual = termios.tcgetattr(theirs)
    streams = dict.fromkeys(("stdin", "stdout", "stderr"), theirs)
    command, env = [*program, *map(str, words)], {**env, "TERM": term}
    with subprocess.Popen(command, env=env, start_new_session=True, preexec_fn=take_terminal, **streams) as process:
        try:
            yield PseudoTerminal(process, ours, usual)
        finally:
            process.kill()
            os.close(ours)
            os.close(theirs)


class PseudoTerminal:
    def __init__(self, process, descriptor, usual):
        self.process, self.shown = process, ""
        self._descriptor, self._usual, self._read_up_to = descriptor, usual, 0

    def type(self, keys):
        os.write(self._descriptor, keys.encode())

    def expect(self, *texts):
        """Wait for each text in turn, after those that were expected before."""
        for text in texts:
            wait_for(lambda text=text: text in (unread := self._unread()) or unread)
            self._read_up_to = self.shown.index(text, self._read_up_to) + len(text)

    def finish(self):
        """The exit status, having checked that the terminal is as it was found."""
        status = self.process.wait(PATIENCE_S)
        assert termios.tcgetattr(self._descriptor) == self._usual
        return status

    def _unread(self):
        while select.select([self._descriptor], [], [], 0)[0]:
            self.shown += os.read(self._descriptor, 4096).decode(errors="replace")
        return self.shown[self._read_up_to :]
