"""What lies in front of the network: the SVM's margins, following, and a lifted electrode."""

from pathlib import Path

import numpy as np
import pytest

from emgctl import Profile, Recognizer
from emgctl.methods.shared.following.follower import Follower
from emgctl.methods.shared.following.patterns import pattern_of
from emgctl.methods.shared.intent.inputs import Moment
from emgctl.methods.shared.svm import Svm, confidence
from emgctl.methods.spans.model import SpanModel
from emgctl.methods.spans.reading import Reader
from emgctl.methods.spans.sensing import Sensing
from emgctl.signal.filters import Hops
from emgctl.signal.ring import Place
from emgctl.simulation.arm import Arm
from support.arm import scripted, trained
from support.events import of_type, started

RELEASED = Path(__file__).parents[1] / "storage" / "released"
DURING = slice(48, 68)  # hops


def reader_of(profile):
    return Reader(SpanModel.of(profile.model))


def sensed(reader, samples):
    model = reader.model
    return Sensing(model).process(Hops(model.conditioning.hop, len(model.floor)).process(samples))


def read(reader, samples):
    frames, powers, *_ = sensed(reader, samples)
    moment = Moment(reader.model.conditioning.hop_s, reader.model.floor)
    confidences, inputs, _ = zip(*map(reader.read, map(moment.step, powers, frames)), strict=True)
    return np.array(confidences), np.array(inputs)


def one(gesture, **arm):
    return scripted(f"rest 1s; {gesture} 0.8s; rest 0.5s", **arm).samples


def pattern(reader, gesture, **arm):
    frames = sensed(reader, one(gesture, **arm)).frames[DURING]
    return pattern_of(frames, np.ones(len(frames)))


@pytest.mark.parametrize("name", ["spans", "band", "envelope", "followed", "from-anyone"])
def test_a_released_profile_keeps_its_confidences(name):
    profile = Profile.load(RELEASED / f"format-1-{name}.emgctl")
    model, reader = SpanModel.of(profile.model), reader_of(profile)
    samples = one("flexion", channels=len(model.floor), rate=profile.stream.rate)
    frames = sensed(reader, samples).frames
    expected = confidence(Svm(model.svm).margins(frames.reshape(len(frames), -1) @ model.projection))[:, 1:]
    confidences, inputs = read(reader, samples)
    np.testing.assert_allclose(confidences, expected, atol=2e-3)
    assert np.isfinite(inputs).all()


def test_the_inputs_have_no_unit():
    small, large = (read(reader_of(trained(gain=gain)), one("close", gain=gain))[1] for gain in (1e-3, 1e3))
    np.testing.assert_allclose(small[DURING], large[DURING], atol=0.1)


@pytest.mark.parametrize(("turn", "flip"), [(0, False), (2, False), (-2.5, False), (1, True)])
def test_after_the_lock_gesture_and_three_rounds_every_gesture_is_named_on_a_band_at_any_place(turn, flip):
    reader, gestures = reader_of(trained()), trained().gestures
    follower = Follower(reader.wearings)
    assert follower.confirm(
        0, pattern(reader, "flexion", turn=turn, flip=flip), gestures.index("flexion"), expected=True
    )
    for gesture in gestures * 3:
        follower.learn(1, pattern(reader, gesture, turn=turn, flip=flip), 0.9)
    reader.adapt(follower.belief)
    assert follower.belief.place.flipped == flip
    for n, gesture in enumerate(gestures):
        assert read(reader, one(gesture, seed=2, turn=turn, flip=flip))[0][DURING, n].mean() > 0.6


def test_one_odd_movement_over_and_over_does_not_move_the_band():
    reader = reader_of(trained())
    follower = Follower(reader.wearings)
    for gesture in [*trained().gestures, *["snap"] * 20]:
        follower.learn(1, pattern(reader, gesture), 0.9)
    assert not follower.belief.place.differs(Place(), 8, 1)


@pytest.mark.parametrize("column", [0, 5, 7])
def test_a_lifted_electrode_is_named_and_so_is_its_return(column):
    reader, samples = reader_of(trained()), scripted("rest 1s; close 1s; rest 1s; close 1s; rest 1s").samples.copy()
    assert not sensed(reader, samples).contacts
    samples[:500, column] = np.random.default_rng(0).normal(0, 2, 500)
    assert [change[1:] for change in sensed(reader, samples).contacts] == [(column, True), (column, False)]


def test_a_lifted_electrode_stops_nothing_and_is_advised_on_until_it_is_back():
    arm, recognizer = Arm(seed=1), Recognizer(trained())
    lifted = arm.record("rest 1s;" + "close 1s; rest 2s; flexion 1s; rest 2s;" * 2).samples.copy()
    lifted[:, 5] = np.random.default_rng(0).normal(0, 2, len(lifted))
    events = recognizer.feed(lifted)
    assert [(event.state, event.channel) for event in of_type(events, "signal")] == [("lifted", 6), ("ok", None)]
    assert started(events)[-3:] == ["flexion", "close", "flexion"]
    assert recognizer.advice.startswith("Channel 6 has lost the skin")
    recognizer.feed(arm.record("close 1s; rest 1s").samples)
    assert not recognizer.advice
