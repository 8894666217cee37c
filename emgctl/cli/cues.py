"""Cues and questions on a terminal, and as plain lines elsewhere."""

import os
import sys
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from rich.console import Console, Group
from rich.live import Live
from rich.progress_bar import ProgressBar
from rich.table import Table
from rich.text import Text

from emgctl.calibration.cueing import Show
from emgctl.calibration.session import Prompt
from emgctl.errors import printable
from emgctl.events import FREE
from emgctl.safety import SAFETY_RULE, needs_safety_rule
from emgctl.system.terminal import is_interactive, terminal_keys

_FRAME_S = 0.08
_BAR_WIDTH = 40


def say(line: str = "") -> None:
    print(printable(line), flush=True)


def say_safety_rule(source: str) -> None:
    if needs_safety_rule(source):
        say(f"Safety: {SAFETY_RULE}")
        say()


def ask(question: str, answers: Sequence[str], safe: str) -> str:
    """One of the answers, by any start of it. With no terminal, or no answer, it is the safe one."""
    while is_interactive():
        try:
            typed = input(printable(f"{question} {'/'.join(answers)} [{safe}]: ")).strip().lower()
        except EOFError:
            break
        if not typed:
            break
        if chosen := next((answer for answer in answers if answer.startswith(typed)), None):
            return chosen
    return safe


def wait_for_enter(line: str) -> None:
    if is_interactive():
        say(line)
        sys.stdin.readline()


@contextmanager
def cue_screen() -> Iterator[Show]:
    # The cues ask for typing, which must reach neither the next question nor the shell.
    with terminal_keys(lambda _: None):
        if sys.stdout.isatty() and os.environ.get("TERM") != "dumb":
            with Live(console=Console(), auto_refresh=False, transient=True) as live:
                yield _Panel(live).show
        else:
            yield _Lines().show


class _Lines:
    def __init__(self) -> None:
        self._number, self._note = -1, ""

    def show(self, prompt: Prompt) -> None:
        if prompt.note and prompt.note != self._note:
            say(prompt.note)
        if prompt.number != self._number:
            words = f"next: {prompt.upcoming.title}" if prompt.upcoming else prompt.step.instruction
            say(f"{prompt.progress:4.0%}  {prompt.step.title} for {prompt.step.seconds:.3g} s ({words})")
        self._number, self._note = prompt.number, prompt.note


class _Panel:
    def __init__(self, live: Live) -> None:
        self._live = live
        self._number, self._drawn_at = -1, 0.0

    def show(self, prompt: Prompt) -> None:
        if prompt.number != self._number or time.monotonic() - self._drawn_at > _FRAME_S:
            self._number, self._drawn_at = prompt.number, time.monotonic()
            self._live.update(_drawn(prompt), refresh=True)


def _drawn(prompt: Prompt) -> Group:
    step, upcoming = prompt.step, prompt.upcoming
    words = f"Next: {upcoming.title}. {upcoming.instruction}." if upcoming else f"{step.instruction}."
    bars = Table.grid(padding=(0, 2))
    for name, share, figure in (
        ("  time left", prompt.left_s / step.seconds, f"{prompt.left_s:.1f} s"),
        ("  effort", prompt.effort, ""),
        ("  progress", prompt.progress, f"{prompt.progress:.0%}"),
    ):
        bars.add_row(name, ProgressBar(1, share, _BAR_WIDTH, complete_style="cyan", finished_style="cyan"), figure)
    active = step.is_gesture or step.label == FREE or step.new_posture
    title = f"   {printable(step.title).upper()}   " if active else printable(step.title)
    return Group(
        Text.assemble("\n  ", (title, "bold reverse green" if active else "bold")),
        Text(f"  {printable(words)}\n"),
        bars,
        Text(f"  {printable(prompt.note)}", "yellow"),
    )
