"""Two days with a mistake in `emgctl gui`. Every click and key comes through the X server.

The arm is the simulated one, which moves when this script tells it to.
"""

import sys
from dataclasses import dataclass
from functools import partial

from emgctl.events import Event
from emgctl.gui.backend import sensor
from emgctl.gui.backend.serving import Backend
from emgctl.gui.commands import Quick
from support import window as driving
from support.puppet import MISTAKE, Puppet
from support.window import really_click, rows, run_command, until, xdotool

LINK = 3


@dataclass
class Move(Quick):
    script: str


class WithPuppet(Backend):
    def __init__(self, post, **options):
        self.arm = Puppet()
        sensor.open_source = lambda *_: self.arm
        super().__init__(post, **options)

    def obey(self, command):
        if isinstance(command, Move):
            self.arm.begin(command.script, partial(self.session.post, command))
        else:
            super().obey(command)


def move(window, script):
    """The gestures that it starts."""
    heard = []
    window.practice.hear = heard.append
    window.send(Move(f"rest 1s; {script}; rest 3s"))
    until(lambda: any(isinstance(each, Move) for each in heard))
    return [each.gesture for each in heard if isinstance(each, Event) and each.type == "start"]


def click_link(table, words):
    def index():
        return next((n for n, line in enumerate(rows(table)) if line[LINK] == words), None)

    until(lambda: index() is not None)
    really_click(table.viewport(), table.visualRect(table.model().index(index(), LINK)).center())


def corrected(window):
    return [line[1:] for line in rows(window.home.history.entries) if line[2].startswith("Corrected")]


def at_home(window):
    until(lambda: window.state.running)
    xdotool("key", "alt+Home")
    until(window.home.isVisible)
    return window.home.history


def first_day(window):
    past = at_home(window)
    assert move(window, MISTAKE) == ["flexion"]
    click_link(past.entries, "That was wrong")
    until(window.notice.undo.isVisible)
    assert corrected(window) == [("flexion", "Corrected: it was nothing", "Undo")]
    assert move(window, MISTAKE) == []
    assert move(window, "flexion") == ["flexion"]
    xdotool("key", "ctrl+q")


def next_day(window):
    past = at_home(window)
    until(lambda: corrected(window) == [("flexion", "Corrected: it was nothing", "Undo")])
    assert move(window, MISTAKE) == []
    assert move(window, "flexion") == ["flexion"]
    window.tray.menu.aboutToShow.emit()
    assert window.tray.wrong.text().startswith("That was wrong: flexion at ")

    while not past.undo.hasFocus():
        xdotool("key", "Tab")
    xdotool("key", "space")
    until(lambda: not (corrected(window) or past.undo.isEnabled()))
    assert move(window, MISTAKE) == ["flexion"]
    xdotool("key", "ctrl+q")


if __name__ == "__main__":
    driving.usual_backend = WithPuppet
    sys.exit(run_command(globals()[sys.argv[1]], sys.argv[2], "--profile", "me", "--source", "serial:puppet"))
