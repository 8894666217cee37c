"""What the user asked of a calibration."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, replace

from emgctl.errors import EmgctlError, did_you_mean
from emgctl.events import Stream
from emgctl.methods.registry import SWITCH_METHOD, find_method, usual_method
from emgctl.options import LockRule
from emgctl.recognition.channels import pick_columns
from emgctl.signal.rates import check_fast_enough
from emgctl.storage.home import named_profiles
from emgctl.storage.profile import Profile
from emgctl.training.presets import Cues, Preset, check_gesture_name, load_preset, preset_names

USUAL_PRESET = "wrist"
SWITCH_PRESET = "switch"
_OWN_CUES = Cues(cue_s=1.0, rest_s=1.25, repeats=5, free_s=30.0, postures=True)


@dataclass(frozen=True)
class Choices:
    """JSON values, so that an unfinished calibration can store them. None leaves a choice to the preset."""

    source: str
    output: str  # the profile's absolute path
    preset: str | None = None
    gestures: list[str] | None = None
    channels: list[int] | None = None  # from 1
    lock: str | None = None
    method: str | None = None
    rate: float | None = None
    slow: float = 1.0

    def resolved(self) -> Preset:
        """The preset with these choices in it. Raises EmgctlError for any that would fail after the recording."""
        if self.gestures is None:
            preset = load_preset(self.preset or USUAL_PRESET)
        else:
            _check_names(self.gestures)
            preset = own_preset(self.gestures)
            if self.preset == SWITCH_PRESET:
                switch = load_preset(SWITCH_PRESET)
                preset = replace(switch, gestures=dict.fromkeys(self.gestures, *switch.gestures.values()))
        if self.lock is not None:
            preset = replace(preset, lock=LockRule.parse(self.lock).among(preset.gestures))
        if preset.lock.gesture is not None and preset.lock.gesture not in preset.gestures:
            message = f'the lock gesture "{preset.lock.gesture}" is not one of the gestures'
            raise EmgctlError(message, fix=did_you_mean(preset.lock.gesture, preset.gestures))
        preset.choose(self.method)
        return slowed(preset, self.slow)

    def suited_to(self, stream: Stream) -> Choices:
        """One gesture of the user's own on one channel is calibrated as a switch."""
        if (
            self.gestures
            and not self.method
            and usual_method(len(self.gestures), len(self.watched(stream))) == SWITCH_METHOD
        ):
            return replace(self, preset=SWITCH_PRESET)
        return self

    def spec(self) -> str:
        """The source to open. The simulated arm imitates the rig of a preset that was asked for."""
        name, _, options = self.source.partition(":")
        if name != "sim" or not self.preset:
            return self.source
        preset = self.resolved()
        rig = {"channels": None if self.channels else preset.channels, "rate": None if self.rate else preset.rate}
        return "sim:" + ",".join([*(f"{key}={value}" for key, value in rig.items() if value), options])

    def watched(self, stream: Stream) -> list[int]:
        """The columns in which a gesture should show."""
        picked = pick_columns(stream, self.channels)
        name, values = self.resolved().choose(self.method)
        method = find_method(name)
        chosen = Stream(stream.rate, tuple(stream.channels[n] for n in picked))
        read = [picked[n] for n in method.channels(method.recipe(values), chosen)]
        if set(read) & set(stream.emg):
            check_fast_enough(stream.rate)
        return picked if method.reads_motion else read


def own_preset(gestures: Iterable[str]) -> Preset:
    known = load_preset(USUAL_PRESET).gestures
    return Preset("", {name: known.get(name, "Make this gesture, and hold it") for name in gestures}, cues=_OWN_CUES)


def preset_of(profile: Profile, *more: str) -> Preset:
    """How to cue the gestures that a profile knows, and `more`."""
    preset = own_preset([*profile.gestures, *more])
    if profile.preset in preset_names():
        ready = load_preset(str(profile.preset))
        preset = replace(ready, gestures={name: ready.gestures.get(name, own) for name, own in preset.gestures.items()})
    return slowed(preset, profile.slow)


def unused_name() -> str:
    taken = named_profiles()
    return next(name for name in ["me", *(f"me-{n + 2}" for n in range(len(taken)))] if name not in taken)


def slowed(preset: Preset, slow: float) -> Preset:
    return replace(preset, cues=replace(preset.cues, slow=slow))


def _check_names(gestures: list[str]) -> None:
    if not gestures:
        raise EmgctlError("no gesture is named", fix="name some, such as flexion,extension,close.")
    for name in gestures:
        check_gesture_name(name)
        if gestures.count(name) > 1:
            raise EmgctlError(f'"{name}" is named twice', fix="name each gesture once.")
