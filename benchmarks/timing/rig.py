"""What stands around a measured program: its terminal, a board on a pty, and an X server."""

import os
import select
import struct
import subprocess
import tempfile
import termios
import threading
import time
import tty
from binascii import crc_hqx
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import ExitStack, suppress
from dataclasses import replace
from pathlib import Path
from typing import Self

import numpy as np
from Xlib import X
from Xlib.display import Display

from emgctl.events import Samples
from emgctl.storage.recording import Recording

PATIENCE_S = 60.0
BOARD_RATE = 1000
_BITS = 12


def as_sensed(recording: Recording) -> Recording:
    """At the board's rate, the simulated arm's microvolts go through the board's converter."""
    if recording.stream.rate != BOARD_RATE:
        return recording
    return replace(recording, samples=np.clip(np.round(recording.samples) + 2 ** (_BITS - 1), 0, 2**_BITS - 1))


class Program:
    """A child process, which is ended on leaving. It talks through pipes, or has a terminal that is kept drained."""

    def __init__(self, command: Sequence[object], env: Mapping[str, str], *, terminal: bool = False) -> None:
        self._name = command[0]
        self._exits = ExitStack()
        self._log = self._exits.enter_context(tempfile.TemporaryFile())  # noqa: SIM115
        streams = [subprocess.PIPE, subprocess.PIPE, self._log.fileno()]
        if terminal:
            ours, theirs = os.openpty()
            termios.tcsetwinsize(theirs, (24, 80))
            streams = [theirs] * 3
        self.began = time.perf_counter()
        words, (stdin, stdout, stderr) = [str(word) for word in command], streams
        self._process = subprocess.Popen(words, env=env, stdin=stdin, stdout=stdout, stderr=stderr, text=True)
        if terminal:
            os.close(theirs)
            reader = threading.Thread(target=self._drain, args=(ours,), daemon=True)
            reader.start()
            self._exits.callback(reader.join)
        self._exits.enter_context(self._process)
        self._exits.callback(self._process.terminate)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._exits.close()

    def write_line(self, line: str) -> None:
        print(line, file=self._process.stdin, flush=True)

    def read_line(self) -> str:
        assert self._process.stdout
        if line := self._process.stdout.readline():
            return str(line)
        raise self.failure("ended early")

    def running(self) -> bool:
        """Whether it is still running. It must not have failed."""
        if status := self._process.poll():
            raise self.failure("failed")
        return status is None

    def failure(self, what: str) -> SystemExit:
        self._log.seek(0)
        return SystemExit(f"{self._name} {what}:\n{self._log.read()[-2000:].decode(errors='replace')}")

    def cpu_s(self, *, with_children: bool = False) -> float:
        """User and system time so far, of all its threads."""
        stats = [(each / "stat").read_text().rpartition(")")[2].split() for each in self._folders(with_children)]
        return sum(int(fields[11]) + int(fields[12]) for fields in stats) / os.sysconf("SC_CLK_TCK")

    def resident_mb(self, *, with_children: bool = False) -> float:
        pages = sum(int((each / "statm").read_text().split()[1]) for each in self._folders(with_children))
        return pages * os.sysconf("SC_PAGE_SIZE") / 1e6

    def _folders(self, with_children: bool) -> list[Path]:
        folders = [Path(f"/proc/{self._process.pid}")]
        for status in Path("/proc").glob("[0-9]*/status") if with_children else ():
            with suppress(OSError):  # It has just ended.
                folders += [status.parent] * (f"\nPPid:\t{self._process.pid}\n" in status.read_text())
        return folders

    def _drain(self, terminal: int) -> None:
        with suppress(OSError):  # which is how a pty ends
            while shown := os.read(terminal, 1 << 16):
                self._log.write(shown)
        os.close(terminal)


class Board:
    """A board on a pty that writes each of the firmware's frames singly, which is the dearest way to be read."""

    def __init__(self, samples: Samples) -> None:
        self._frames = [_frame(number, row) for number, row in enumerate(samples.astype(int).tolist())]
        self._ours, self._theirs = os.openpty()
        tty.setraw(self._theirs)
        os.set_blocking(self._ours, False)
        self.source = f"serial:{os.ttyname(self._theirs)},baud=230400"

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        os.close(self._ours)
        os.close(self._theirs)

    def play(self, reader: Program, wait: Callable[[float], object] = time.sleep) -> Iterator[float]:
        """Once the reader has opened the port, write the frames in real time. Yields when each write began."""
        while termios.tcgetattr(self._theirs)[4] != termios.B230400 and reader.running():
            time.sleep(0.01)
        began = time.perf_counter() + 0.2  # Opening a port ends with emptying it.
        for number, frame in enumerate(self._frames):
            while (early_s := began + number / BOARD_RATE - time.perf_counter()) > 0:
                wait(early_s)
            written_at = time.perf_counter()
            try:
                os.write(self._ours, frame)
            except BlockingIOError:
                raise reader.failure("stopped reading the board") from None
            yield written_at


def _frame(number: int, row: Sequence[int]) -> bytes:
    layout = (len(row) - 1) << 4 | _BITS - 1
    packed = sum(value << _BITS * place for place, value in enumerate(reversed(row))).to_bytes(len(row) * _BITS // 8)
    bodies = [] if number % 100 else [struct.pack(">BBBH", 0xE7, 0, layout, BOARD_RATE)]
    bodies.append(struct.pack(">BBH", 0xE7, layout, number % 65536) + packed)
    return b"".join(body + crc_hqx(body, 0xFFFF).to_bytes(2) for body in bodies)


class Screen:
    """A private Xvfb, with a focused window that hears the keys. Held keys do not repeat."""

    def __init__(self, env: Mapping[str, str]) -> None:
        self._server = Program(["Xvfb", "-displayfd", "1", "-nolisten", "tcp", "-noreset"], env)
        self.name = f":{self._server.read_line().strip()}"
        self._display = Display(self.name)
        self._display.change_keyboard_control(auto_repeat_mode=X.AutoRepeatModeOff)
        window = self._display.screen().root.create_window(
            0, 0, 100, 100, 0, X.CopyFromParent, event_mask=X.KeyPressMask | X.KeyReleaseMask, override_redirect=True
        )
        window.map()
        window.set_input_focus(X.RevertToPointerRoot, X.CurrentTime)
        self._display.sync()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        with self._server:
            self._display.close()

    def forget(self) -> None:
        """Drop the key events so far."""
        self._display.sync()
        self.keys(0)

    def keys(self, timeout_s: float) -> list[float]:
        """Wait for the server to send something. Gives the time now, once for each key that went down or up."""
        select.select([self._display], [], [], timeout_s)
        now = time.perf_counter()
        events = [self._display.next_event() for _ in range(self._display.pending_events())]
        return [now for event in events if event.type in (X.KeyPress, X.KeyRelease)]
