"""What went wrong in a rehearsal, in the user's words, and the lesson that it holds."""

import time
from collections.abc import Collection
from dataclasses import replace

from emgctl.calibration.rehearsal import Mistake, Rehearsal
from emgctl.diagnosis.finding import Finding
from emgctl.errors import EmgctlError, counted
from emgctl.gui.messages import Rehearsed, Slip
from emgctl.gui.words import instruction, lock_instruction
from emgctl.mapping.model import Trigger
from emgctl.methods.registry import SWITCH_METHOD, find_method
from emgctl.options import LockRule
from emgctl.storage import history
from emgctl.storage.lessons import Lesson
from emgctl.storage.profile import Profile
from emgctl.training.teaching import MOST_MOVEMENTS


def how_to_make(what: Trigger | LockRule) -> str:
    return lock_instruction(what) if isinstance(what, LockRule) else instruction(what)


def so_far(game: Rehearsal) -> Rehearsed:
    return Rehearsed(game.worked, game.failed, game.stray)


class Review:
    """Of a rehearsal that is over. Movements are taught one by one through the history, or else the talk as a whole."""

    def __init__(self, game: Rehearsal, profile: Profile) -> None:
        self._game, self._profile, self._ended_at = game, profile, time.time()
        self._takes_movements = profile.method != SWITCH_METHOD and not find_method(profile.method).reads_motion

    def summary(self) -> Rehearsed:
        mistakes, limit = self._game.mistakes, ""
        if any(each.meant and not self._teachable(each) for each in mistakes):
            if not self._profile.calibrations:
                limit = "Only a profile that you have calibrated can learn from this."
            elif self._takes_movements:
                limit = "To learn from single tries too, keep a history at Home."
        offered = [n for n, each in enumerate(mistakes) if self._teachable(each)]
        if self._singly and len(offered) > MOST_MOVEMENTS:
            limit = f"A profile keeps {MOST_MOVEMENTS} corrections, so only the first are offered."
            del offered[MOST_MOVEMENTS:]
        slips = tuple(Slip(_in_words(each), n in offered) for n, each in enumerate(mistakes))
        return replace(so_far(self._game), slips=slips, limit=limit, over=True)

    def lesson(self, chosen: Collection[int]) -> Lesson:
        """`chosen` are places in the summary's slips."""
        game, path = self._game, self._profile.path
        mistakes = [each for n, each in enumerate(game.mistakes) if n in chosen and self._teachable(each)]
        if not mistakes:
            raise EmgctlError("there is nothing to learn", fix="rehearse again.")
        if not self._singly:
            return Lesson(activity=game.talk())
        began_at = self._ended_at - game.recording().seconds
        pairs = [(each.entry, each) for each in mistakes[:MOST_MOVEMENTS] if each.entry]
        news = {began_at + entry.t: (entry, each) for entry, each in pairs}
        known = {entry.time for entry in history.entries(path)}  # It may have been refused, and be tried again.
        history.add(path, ((replace(e, time=at), game.clip(each)) for at, (e, each) in news.items() if at not in known))
        return Lesson({each.id: str(news[each.time][1].meant) for each in history.entries(path) if each.time in news})

    @property
    def _singly(self) -> bool:
        return self._takes_movements and history.is_kept()

    def _teachable(self, mistake: Mistake) -> bool:
        return bool(self._profile.calibrations and mistake.meant and (self._singly or mistake.fault == "talk"))


def _in_words(mistake: Mistake) -> Finding:
    task, entry = mistake.task, mistake.entry
    seen, did = (f"“{entry.gesture}”", "; ".join(entry.did)) if entry else ("", "")
    does = f" Its action: {did}." * bool(did)
    if mistake.fault == "talk":
        title = f"talking made it {did}" if entry and entry.type == "unlock" else f"talking fired {seen}"
        return Finding("warning", title, "" if entry and entry.type == "unlock" else does.strip())
    several, is_hold = len(task.gestures) > 1, bool(task.binding and task.binding.trigger.kind == "hold")
    rhythm = f"Make {counted(len(task.gestures), 'movement')} in quick succession, and relax between them."
    length = "Hold it evenly, and let go as the cue ends." if is_hold else "Let go as the cue ends."
    what, fix = {
        "still": ("no movement showed", "Check that the sensors touch the skin."),
        "missed": ("it was missed", rhythm if several else "Make it firmly, from a relaxed arm."),
        "wrong": (f"it was taken for {seen}", does),
        "extra": (f"{seen} fired too", f"{does} Let go gently."),
        "timing": ("the timing was off", rhythm if several else length),
        "broken": ("it broke off and began again", "Make it in one even movement."),
    }[mistake.fault]
    purpose = "" if task.binding else " to unlock" if task.locked else " to lock"
    return Finding("warning", f"{task.title}{purpose}: {what}", fix.strip())
