"""Profiles of the ready presets, calibrated on the simulated arm with each preset's own rig and cues."""

from functools import cache

import numpy as np

from emgctl.events import FREE, REST
from emgctl.options import LockRule
from emgctl.simulation.arm import Arm
from emgctl.storage.recording import Recording
from emgctl.training.fit import train
from emgctl.training.presets import load_preset
from support.arm import scripted

_FASTEST_HZ = 1000  # It keeps the tests short.


def rig(name):
    preset = load_preset(name)
    return {"channels": preset.channels, "rate": min(preset.rate, _FASTEST_HZ)}


@cache
def cued(name):
    preset, arm = load_preset(name), Arm(**rig(name))
    cues = preset.cues
    steps = [(REST, 3.0)]
    steps += [
        step for gesture in [*preset.gestures] * cues.repeats for step in ((gesture, cues.cue_s), (REST, cues.rest_s))
    ]
    blocks, labels = [], []
    for label, seconds in [*steps, (FREE, cues.free_s)]:
        arm.cue(label)
        blocks.append(arm.read(round(seconds * arm.stream.rate)))
        labels += [label] * len(blocks[-1])
    return Recording(np.concatenate(blocks), arm.stream, np.array(labels, dtype=object))


@cache
def preset_profile(name, method=None, lock="none"):
    engine, recipe = load_preset(name).choose(method)
    return train([cued(name)], method=engine, recipe=recipe, preset=name, lock=LockRule.parse(lock), report=False)


def performed(name, script):
    """A later sitting on the preset's rig, between two seconds of rest."""
    return scripted(f"rest 1s; {script}; rest 1.5s", **rig(name))
