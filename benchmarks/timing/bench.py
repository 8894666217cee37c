"""What the parts share: recordings, profiles, a screen and the peer. Each is made when it is first wanted."""

import json
import os
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from functools import cached_property
from pathlib import Path
from typing import Any, Self

import numpy as np

from emgctl.simulation.arm import GESTURES, Arm
from emgctl.storage.writer import write_recording
from timing.rig import Program, Screen, as_sensed

PEER_SCRIPT = Path(__file__).with_name("peer.py")
_EMGCTL = Path(sys.executable).with_name("emgctl")
# The user's own display must get no keys, and an installed program has its bytecode cached.
_NOT_INHERITED = ("DISPLAY", "WAYLAND_DISPLAY", "XDG_SESSION_TYPE", "PYTHONDONTWRITEBYTECODE", "PYTHONUNBUFFERED")


class Peer:
    """LibEMG in a process of its own."""

    def __init__(self, program: Program) -> None:
        self.program = program

    def ask(self, *job: object) -> None:
        self.program.write_line(json.dumps(job, default=str))

    def answer(self) -> Any:
        return json.loads(self.program.read_line())

    def call(self, *job: object) -> Any:
        self.ask(*job)
        return self.answer()


class Bench:
    def __init__(self, folder: Path, peer_python: str | None) -> None:
        self.folder = folder
        self.peer_python = peer_python
        self.env = {name: value for name, value in os.environ.items() if name not in _NOT_INHERITED}
        self.env |= {"EMGCTL_HOME": str(folder), "TERM": "xterm-256color"}
        self._exits = ExitStack()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._exits.close()

    @cached_property
    def peer(self) -> Peer | None:
        if not self.peer_python:
            return None
        return Peer(self._exits.enter_context(Program([self.peer_python, PEER_SCRIPT, "serve"], self.env)))

    @cached_property
    def screen(self) -> Screen | None:
        return self._exits.enter_context(Screen(self.env)) if shutil.which("Xvfb") else None

    def description(self) -> str:
        peer = "No LibEMG: give --peer."
        if self.peer:
            peer = f"LibEMG {self.peer.call('version', 'libemg')} on numpy {self.peer.call('version', 'numpy')}."
        no_screen = "" if shutil.which("Xvfb") else " No Xvfb, so the runs were dry."
        return f"Simulated signal. emgctl on numpy {np.__version__}. {peer}{no_screen}"

    def calibration(self, rate: int, times: int = 1) -> Path:
        """90 s of cues and free movement on 8 channels, or so many times that."""
        path = self.folder / f"{rate}Hz-{times}.csv"
        if not path.exists():
            write_recording(as_sensed(Arm(rate=rate).calibration(repeats=5 * times, free_s=30 * times - 4)), path)
        return path

    def cues(self, n_gestures: int) -> Path:
        """Five cues each of so many made-up gestures."""
        path = self.folder / f"{n_gestures}-gestures.csv"
        write_recording(as_sensed(Arm().calibration([f"shape{n}" for n in range(n_gestures)], free_s=0)), path)
        return path

    def profile(self, rate: int) -> Path:
        path = self.folder / f"{rate}Hz.emgctl"
        if not path.exists():
            self.seconds_for(self.training(self.calibration(rate), path))
        return path

    def training(self, calibration: Path, profile: Path) -> list[object]:
        return [_EMGCTL, "train", calibration, "-o", profile]

    def seconds_for(self, command: Sequence[object]) -> float:
        began = time.perf_counter()
        done = subprocess.run([str(word) for word in command], env=self.env, capture_output=True, text=True)
        if done.returncode:
            raise SystemExit(f"{command[0]} failed:\n{done.stderr}")
        return time.perf_counter() - began

    def command(self, *words: object) -> Program:
        """Any command, with no terminal and a user folder of its own."""
        env = {**self.env, "EMGCTL_HOME": tempfile.mkdtemp(dir=self.folder)}
        return Program([_EMGCTL, *words], {**env, "DISPLAY": self.screen.name} if self.screen else env)

    @contextmanager
    def running(self, source: str, rate: int, *flags: str, dry: bool = False, keys: str = "adws") -> Iterator[Program]:
        """`emgctl run`: on a terminal unless it prints JSON, and with real keys if there is a screen."""
        command = [_EMGCTL, "run", self._mapping(keys), "--source", source, "--profile", self.profile(rate), *flags]
        if dry or not self.screen:
            command, env = [*command, "--dry-run"], self.env
        else:
            env = {**self.env, "DISPLAY": self.screen.name}
        with Program(command, env, terminal="--json" not in flags) as program:
            yield program

    def _mapping(self, keys: str) -> Path:
        """Each gesture holds one of these keys, as far as they go."""
        path = self.folder / f"{keys}.yaml"
        if not path.exists():
            bindings = {f"while {gesture}": {"key": key} for gesture, key in zip(GESTURES, keys, strict=False)}
            path.write_text(json.dumps({"bindings": bindings}))
        return path
