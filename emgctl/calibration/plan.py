"""What to ask for, in which order and for how long."""

import random
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from emgctl.errors import listed
from emgctl.events import FREE, NOT_GESTURES, REST
from emgctl.storage.recording import Recording
from emgctl.training.presets import Preset

SETTLE_S = 2.0
_RELAX = "Let your muscles go loose"
_SYNC_S = 2.0
# For the last rounds. The muscles slide under the electrodes as the arm moves, and have its weight to carry.
_POSTURES = (
    "If you can, hold your arm out in front of you, and keep it there",
    "If you can, let your arm hang by your side, and keep it there",
)
_POSTURE_S = 3.5
_NEW_REST_S = 1.5
_EVERYDAY = (
    "Type on a keyboard, as you usually do",
    "Write a sentence with a pen",
    "Move as you do when you talk: point, reach, lift a cup",
)


@dataclass(frozen=True)
class Step:
    """One cue. `label` is a gesture, `rest`, `free`, or empty for time that is not used."""

    label: str
    seconds: float
    instruction: str = _RELAX
    new_posture: bool = False
    effort: float | None = None  # the share of its usual effort with which a simulated arm is to follow it
    heading: str = ""  # shown in the place of its label
    script: str = ""  # what a simulated arm is to do, if that is more than holding the gesture

    @property
    def cue(self) -> str:
        if self.script:
            return f"script={self.script}"
        return self.label if self.effort is None else f"{self.label} at {self.effort:.0%}"

    @property
    def is_gesture(self) -> bool:
        return self.label not in NOT_GESTURES

    @property
    def title(self) -> str:
        if self.new_posture:
            return "move your arm"
        return self.heading or {REST: "relax", "": "relax", FREE: "everyday movement"}.get(self.label, self.label)


def signal_check(preset: Preset) -> list[Step]:
    """A fist works every muscle of the forearm. Someone with only one gesture may have no fist to make."""
    efforts = preset.gestures if len(preset.gestures) == 1 else {"close": "Make a firm fist, and hold it"}
    steps = [Step("", 0.5), Step(REST, 2.0), *(Step(name, 1.5, words) for name, words in efforts.items())]
    return _paced(preset, steps)


def calibration(
    preset: Preset, recorded: Sequence[Recording] = (), shuffler: random.Random | None = None
) -> list[Step]:
    """All that the preset asks for and `recorded` lacks; empty if nothing is missing."""
    done = Counter(cue.label for recording in recorded for cue in recording.cues())
    free_s = preset.cues.free_s - sum(
        (run.end - run.start) / take.stream.rate for take in recorded for run in take.runs() if run.label == FREE
    )
    steps = _trials(preset, {name: preset.cues.repeats - done[name] for name in preset.gestures}, shuffler)
    steps += _everyday(preset.cues.free_s, free_s)
    return settled(preset, steps) if steps else []


def length_in_words(preset: Preset, steps: Sequence[Step]) -> str:
    """What to say before a calibration of these steps, which begins with the check of the signal."""
    seconds = sum(step.seconds for step in (*signal_check(preset), *steps))
    return f"It takes {seconds:.0f} s." + " Have a pen and paper at hand." * bool(preset.cues.free_s)


def one_gesture(preset: Preset, gesture: str, landmarks: Sequence[str] = ()) -> list[Step]:
    """The `landmarks` come first and once each, while the arm is in its usual posture."""
    first = _trials(preset, dict.fromkeys(landmarks, 1), None, postures=False)
    return settled(preset, [*first, *_trials(preset, {gesture: preset.cues.repeats}, None)])


def one_gesture_in_words(gesture: str, steps: Sequence[Step]) -> str:
    others = listed(step.label for step in steps if step.is_gesture and step.label != gesture)
    first = f"First make {others} once each, to show how the sensors sit today. " * bool(others)
    times, seconds = sum(step.label == gesture for step in steps), sum(step.seconds for step in steps)
    return f"{first}You will be asked for {gesture} {times} times. It takes {seconds:.0f} s."


def practice(preset: Preset, repeats: int) -> list[Step]:
    return settled(preset, _trials(preset, dict.fromkeys(preset.gestures, repeats), None, postures=False))


def sync_sample(preset: Preset, gestures: Sequence[str], *, as_calibrated: bool = False) -> list[Step]:
    """Cues that are to be learnt from must last as long as the calibration's did."""
    cue_s = preset.cues.cue_s if as_calibrated else _SYNC_S
    pairs = [(Step(name, cue_s, preset.gestures[name]), Step(REST, _SYNC_S)) for name in gestures]
    return settled(preset, [step for pair in pairs for step in pair])


def settled(preset: Preset, steps: list[Step]) -> list[Step]:
    """At the user's pace. The first second is not rest: the hand is still leaving the keyboard, or the last cue."""
    return _paced(preset, [Step("", 1.0), Step(REST, SETTLE_S), *steps])


def _paced(preset: Preset, steps: list[Step]) -> list[Step]:
    return [step if step.label == FREE else replace(step, seconds=step.seconds * preset.cues.slow) for step in steps]


def _trials(
    preset: Preset, counts: Mapping[str, int], shuffler: random.Random | None, *, postures: bool = True
) -> list[Step]:
    """Shuffled in rounds, so that tiring and drift fall on every gesture alike."""
    steps = []
    for turn in range(n_turns := max(counts.values(), default=0)):
        left = n_turns - turn
        if postures and preset.cues.postures and left <= min(len(_POSTURES), preset.cues.repeats // 2):
            steps += [Step("", _POSTURE_S, _POSTURES[-left], new_posture=True), Step(REST, _NEW_REST_S)]
        names = [name for name, count in counts.items() if count > turn]
        (shuffler or random.Random()).shuffle(names)
        for name in names:
            steps += [Step(name, preset.cues.cue_s, preset.gestures[name]), Step(REST, preset.cues.rest_s)]
    return steps


def _everyday(total_s: float, left_s: float) -> list[Step]:
    share_s = total_s / len(_EVERYDAY)
    lengths = [min(share_s, left_s - share_s * later) for later in reversed(range(len(_EVERYDAY)))]
    return [Step(FREE, seconds, words) for seconds, words in zip(lengths, _EVERYDAY, strict=True) if seconds >= 1]
