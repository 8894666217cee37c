"""The simulated arm with motion channels, and profiles of the two stroke presets. Results are cached."""

from functools import cache

from emgctl.simulation.motion import motion_channels
from emgctl.training.fit import train
from emgctl.training.presets import load_preset
from support.arm import calibration, scripted

MYO = motion_channels(1)


def cued(preset, motion=MYO, **arm):
    return calibration(tuple(load_preset(preset).gestures), repeats=4, hold_s=1.5, free_s=15, motion=motion, **arm)


@cache
def stroke_profile(preset, method=None, **arm):
    engine, recipe = load_preset(preset).choose(method)
    return train([cued(preset, **arm)], method=engine, recipe=recipe, report=False)


def performed(gestures, pause="1s", motion=MYO, **arm):
    steps = "".join(f"{gesture}; rest {pause};" for gesture in gestures)
    return scripted(f"rest 1s; {steps} rest 1s", motion=motion, **arm)
