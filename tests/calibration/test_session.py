import random
from collections import Counter
from itertools import pairwise

import numpy as np
import pytest

from emgctl.calibration import plan
from emgctl.calibration.choices import own_preset
from emgctl.calibration.session import MOST_REPEATS, CueSession
from emgctl.errors import EmgctlError
from emgctl.simulation.arm import GESTURES, Arm

PRESET = own_preset(GESTURES)


def sit(does=lambda label, attempt: label, spoil=lambda samples, t: samples, **arm):
    """A sitting in which the arm answers the nth showing of a cue with `does(label, n)`."""
    arm = Arm(**arm)
    steps = [step for step in plan.calibration(PRESET, shuffler=random.Random(1)) if step.label != "free"]
    session = CueSession(arm.stream, steps, arm.stream.emg)
    shown, prompts = Counter(), []
    while not session.done:
        prompt = session.prompt
        if not prompts or prompt.number != prompts[-1].number:
            shown[prompt.step.label] += 1
            arm.cue(does(prompt.step.label, shown[prompt.step.label]))
        prompts.append(prompt)
        session.feed(spoil(arm.read(round(0.05 * arm.stream.rate)), arm.time))
    kept = Counter(cue.label for cue in session.recording().cues())
    return {name: shown[name] for name in GESTURES}, kept, prompts


def test_five_gestures_take_about_100_seconds_with_typing_and_writing():
    steps = plan.calibration(own_preset("abcde"))
    assert 95 <= sum(step.seconds for step in steps) <= 105
    free = [step for step in steps if step.label == "free"]
    assert sum(step.seconds for step in free) == 30
    assert [step.instruction.split()[0] for step in free[:2]] == ["Type", "Write"]


def test_the_last_two_rounds_are_made_in_other_postures():
    steps = [step for step in plan.calibration(PRESET) if step.is_gesture or step.new_posture]
    assert [n for n, step in enumerate(steps) if step.new_posture] == [12, 17]
    assert {step.label for step in steps if step.new_posture} == {""}  # The move itself is not learnt as rest.
    assert not any(step.new_posture for step in plan.practice(PRESET, 5))


def test_each_round_has_every_gesture_in_a_new_order():
    names = [step.label for step in plan.calibration(PRESET, shuffler=random.Random(0)) if step.is_gesture]
    rounds = [tuple(names[n : n + 4]) for n in range(0, 20, 4)]
    assert all(set(one) == set(GESTURES) for one in rounds)
    assert len(set(rounds)) > 2


def test_a_plan_asks_only_for_what_is_missing():
    steps = plan.calibration(PRESET, [Arm().calibration(repeats=4, free_s=15)])
    assert sorted(step.label for step in steps if step.is_gesture) == sorted(GESTURES)
    assert [step.seconds for step in steps if step.label == "free"] == [5, 10]
    assert plan.calibration(PRESET, [Arm().calibration()]) == []


@pytest.mark.parametrize("arm", [{}, {"rate": 50}, {"rate": 1000, "channels": 2, "hum": 150}, {"gain": 1e-6}])
def test_an_arm_that_follows_the_cues_repeats_nothing(arm):
    shown, kept, prompts = sit(**arm)
    assert shown == kept == dict.fromkeys(GESTURES, 5)
    assert all(a.progress <= b.progress for a, b in pairwise(prompts))
    late = [prompt for prompt in prompts if prompt.left_s < 0.3]
    assert np.median([prompt.effort for prompt in late if prompt.step.is_gesture]) > 0.4
    assert np.median([prompt.effort for prompt in late if not prompt.step.is_gesture]) < 0.1


@pytest.mark.parametrize(("instead", "note"), [("rest", "No movement showed"), ("open", "That looked like open")])
def test_a_bad_trial_is_left_out_and_asked_for_again(instead, note):
    shown, kept, prompts = sit(lambda label, n: instead if (label, n) == ("flexion", 4) else label)
    assert shown["flexion"] == 6
    assert kept == dict.fromkeys(GESTURES, 5)
    assert {prompt.note for prompt in prompts} == {"", f"{note}, so flexion will come again."}


def test_a_trial_with_a_gap_is_asked_for_again():
    shown, kept, _ = sit(spoil=lambda samples, t: samples * np.nan if 3.3 < t < 3.9 else samples)
    assert sum(shown.values()) == 21
    assert sum(kept.values()) == 20


def test_a_gesture_that_never_shows_is_not_asked_for_without_end():
    shown, kept, _ = sit(lambda label, _: "rest" if label == "open" else label)
    assert shown["open"] == 5 + MOST_REPEATS
    assert kept["open"] == 5


@pytest.mark.parametrize(("value", "cause"), [(np.nan, "lost"), (1023.0, "stuck")])
def test_a_signal_that_dies_stops_the_session(value, cause):
    with pytest.raises(EmgctlError, match=cause):
        sit(spoil=lambda samples, t: np.full_like(samples, value) if t > 8 else samples)
