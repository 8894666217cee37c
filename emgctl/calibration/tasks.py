"""What a rehearsal asks for: the unlock, each kind of thing that the mapping does, and talking with the hands."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

from emgctl.calibration.plan import Step
from emgctl.events import FREE, REST
from emgctl.mapping.model import Binding, Layer, Trigger
from emgctl.mapping.review import taken_by_lock
from emgctl.mapping.wording import what_it_does
from emgctl.options import LockRule
from emgctl.training.presets import Cues

Words = Callable[[Trigger | LockRule], str]  # such as "hold a fist for 3 seconds"

_MOST_BINDINGS = 12
_TALK_S, _LOCKED_TALK_S = 60.0, 15.0  # the whole, and its last part
_READY_S = _RELAX_S = 1.5
_BURST_S, _GAP_S, _WHILE_S = 0.35, 0.3, 2.0
_SLACK_S = 1.2  # to react, and for the gesture to be recognised
_TALK = "Tell a story aloud, and move your hands as you do on stage"


@dataclass(frozen=True)
class Task:
    """With no `gestures`, it is talking. With no `binding`, it is the lock's own gesture."""

    title: str
    steps: tuple[Step, ...]
    gestures: tuple[str, ...] = ()  # one for each time that the muscles are to tighten
    binding: Binding | None = None
    locked: bool = False  # as it begins


def tasks_for(layer: Layer, lock: LockRule, cues: Cues, words: Words, gap_s: float) -> list[Task]:
    """The unlock comes first, since it also finds how the band sits. `gap_s` is the mapping's, for sequences."""

    def task(title: str, does: str, moves: list[tuple[str, float]], cue_s: float, wait_s: float = 0.0) -> Task:
        script = f"; {REST} {_GAP_S}s; ".join(f"{name} {seconds:.3f}s" for name, seconds in moves)
        cue = Step(moves[0][0], cue_s, does, heading=title, script=script)
        steps = (Step(REST, _READY_S * cues.slow), cue, Step(REST, _RELAX_S * cues.slow + wait_s))
        return Task(title, steps, tuple(name for name, _ in moves))

    def in_a_row(moves: list[tuple[str, float]]) -> float:
        return (sum(seconds + _GAP_S for _, seconds in moves) + _SLACK_S) * cues.slow

    def of_lock(*, locked: bool) -> Task:
        lengths = [lock.long_s + _BURST_S if long else _BURST_S for long in lock.pattern]
        moves = [(str(lock.gesture), seconds) for seconds in lengths or [_BURST_S] * (1 + lock.double)]
        made = task(words(lock), "This unlocks" if locked else "This locks", moves, in_a_row(moves))
        return replace(made, locked=locked)

    def of_binding(binding: Binding) -> Task:
        trigger, does = binding.trigger, f"Its action: {what_it_does(binding)}"
        if len(trigger.moves) > 1:
            moves = [(name, _BURST_S) for name in trigger.moves]
            made = task(words(trigger), does, moves, in_a_row(moves), gap_s)
        else:
            seconds = _length_s(trigger, layer, cues)
            title = words(Trigger("hold", trigger.name, time_s=_WHILE_S) if _lasts(trigger) else trigger)
            wait_s = trigger.time_s if trigger.kind == "pause" else gap_s * bool(layer.rivals(binding))
            made = task(title, does, [(trigger.name, seconds)], seconds, wait_s)
        return replace(made, binding=binding)

    usable = [each for each in layer.bindings if each.trigger.kind != "follow" and not taken_by_lock(each, lock)]
    plain_last = sorted(usable, key=lambda each: each.trigger.kind == "start")[:_MOST_BINDINGS]
    unlock = [of_lock(locked=True)] if lock.gesture else []
    locking = [of_lock(locked=False)] if lock.gesture and not lock.unlocks_only else []
    bindings = [of_binding(each) for each in usable if each in plain_last]
    return [*unlock, *unlock, *bindings, *locking, *unlock, *_talking(bool(lock.gesture))]


def _lasts(trigger: Trigger) -> bool:
    return trigger.kind in ("while", "repeat")


def _length_s(trigger: Trigger, layer: Layer, cues: Cues) -> float:
    """Long enough for this trigger, and well short of the next hold of its gesture, or of a try at locking."""
    least_s = trigger.time_s if trigger.kind == "hold" else 0.0
    usual_s = _WHILE_S if _lasts(trigger) else _SLACK_S if least_s else cues.cue_s
    longer = (hold.trigger.time_s for hold in layer.find("hold", trigger.name) if hold.trigger.time_s > least_s)
    room_s = math.inf if _lasts(trigger) else min([*longer, layer.let_go_by_s(trigger.name, least_s)]) - least_s
    return least_s + min(usual_s * cues.slow, room_s / 2)


def _talking(has_lock: bool) -> list[Task]:
    title = "talk with your hands"
    parts = [(_TALK_S - _LOCKED_TALK_S * has_lock, "Nothing should fire", False)]
    parts += [(_LOCKED_TALK_S, "Now it is locked, and should stay so", True)] * has_lock
    tasks = []
    for seconds, words, locked in parts:
        talk = Step(FREE, seconds, f"{_TALK}. {words}", heading=title)
        tasks.append(Task(title, (talk,) if locked else (Step(REST, 2 * _READY_S), talk), locked=locked))
    return tasks
