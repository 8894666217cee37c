"""What every method must do. A new one is registered, and gets a line in `SET_UP`."""

import subprocess
import sys
from functools import cache

import numpy as np
import pytest

from emgctl import EmgctlError, Profile, Recognizer, Stream
from emgctl.methods.registry import METHODS, find_method
from emgctl.options import Tuning
from emgctl.simulation.motion import motion_channels
from emgctl.training.fit import train
from emgctl.training.presets import load_preset
from support.arm import calibration, scripted
from support.events import of_type, recognise, started

# The gestures to teach, and the simulated arm's rig.
SET_UP = {
    "spans": (("flexion", "extension"), {}),
    "windows": (("flexion", "extension"), {}),
    "strokes": (("jump", "guard"), {"motion": motion_channels(1)}),
    "switch": (("flexion",), {"channels": 1}),
}
pytestmark = pytest.mark.parametrize("name", METHODS)


@cache
def profile_of(name):
    gestures, rig = SET_UP[name]
    return train([calibration(gestures, repeats=4, hold_s=1.5, free_s=10, **rig)], method=name, report=False)


def sitting(name):
    gestures, rig = SET_UP[name]
    return scripted("rest 1s;" + "".join(f"{gesture} 1s; rest 1.5s;" for gesture in gestures), **rig)


def test_it_finds_each_gesture_once_and_ends_it(name):
    events = recognise(profile_of(name), sitting(name))
    assert started(events) == list(SET_UP[name][0])
    assert [event.gesture for event in of_type(events, "end")] == started(events)


def test_events_do_not_depend_on_the_size_of_the_blocks(name):
    whole, *others = ([e.to_dict() for e in recognise(profile_of(name), sitting(name), n)] for n in (None, 1, 37))
    assert others == [whole, whole]


def test_a_saved_profile_gives_the_same_events(name, tmp_path):
    profile_of(name).save(tmp_path / "me.emgctl")
    assert recognise(Profile.load(tmp_path / "me.emgctl"), sitting(name)) == recognise(profile_of(name), sitting(name))


def test_it_runs_without_scipy_or_scikit_learn(name, tmp_path):
    profile_of(name).save(tmp_path / "me.emgctl")
    script = (
        "import sys, numpy, emgctl; profile = emgctl.Profile.load(sys.argv[1]);"
        "emgctl.Recognizer(profile).feed(numpy.random.rand(400, len(profile.stream.channels)));"
        "print({'scipy', 'sklearn'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", script, tmp_path / "me.emgctl"], text=True) == "set()\n"


def test_a_mistake_in_its_recipe_is_refused_when_the_preset_is_read(name, tmp_path):
    (path := tmp_path / "own.yaml").write_text(
        f"base: wrist\nmethods:\n  own:\n    method: {name}\n    classifier: dtww"
    )
    with pytest.raises(EmgctlError) as refused:
        load_preset(path)
    assert refused.value.place.startswith(f"{path}:5:")


def test_it_reads_the_channels_that_it_says_and_refuses_a_signal_without_them(name):
    method, profile = find_method(name), profile_of(name)
    recipe = method.recipe({})
    assert tuple(method.channels(recipe, profile.stream)) == profile.model.columns
    with pytest.raises(EmgctlError, match="channel"):
        method.channels(recipe, Stream(200, ("emg1",) if method.reads_motion else ("acc_x",)))


@pytest.mark.parametrize("sensitivity", [1, 5, 10])
def test_the_thresholds_that_it_reports_are_those_that_it_uses(name, sensitivity):
    profile, dial = profile_of(name), Tuning(sensitivity)
    reported = Recognizer(profile, tuning=dial).thresholds
    events = recognise(profile, sitting(name), tuning=dial)
    assert events == recognise(profile, sitting(name), tuning=Tuning(sensitivity, reported))
    assert all(event.confidence >= reported[event.gesture] for event in of_type(events, "start"))


def test_levels_and_confidences_lie_between_0_and_1(name):
    recognizer = Recognizer(profile_of(name))
    recognizer.feed(sitting(name).samples[:350])
    assert len(recognizer.levels) == len(recognizer.channel_names)
    figures = np.array([*recognizer.levels, *recognizer.confidences.values()])
    assert ((figures >= 0) & (figures <= 1)).all()
    assert figures.any()
