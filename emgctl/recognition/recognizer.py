"""Samples in, events out: the one pipeline behind live use, replay and evaluation."""

from collections import deque
from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from emgctl.checks import check_stream, checked_channels, not_numbers
from emgctl.errors import EmgctlError, did_you_mean, listed
from emgctl.events import Event, Stream
from emgctl.methods.contract import Following, SwitchLevels
from emgctl.methods.registry import METHODS, find_method
from emgctl.options import LockRule, Tuning
from emgctl.recognition.channels import match_profile
from emgctl.recognition.gate import Gate
from emgctl.signal.filters import Array, Hops
from emgctl.signal.health import GOOD, REMEDIES, Condition, HealthMonitor
from emgctl.storage.archive import damaged
from emgctl.storage.profile import Placement, Profile
from emgctl.storage.profile_data import Revision

_BATCH_HOPS = 128  # Bounds the memory that a long block needs.
_LEAD_IN_S = 1.5  # what a detector hears again before it takes over, so that it is not deaf at first
_MISFITS = (LookupError, ValueError, TypeError, ArithmeticError)  # what a profile with senseless arrays raises


class Recognizer:
    """Turns blocks of samples into events. It does no I/O and reads no clock: time is the sample count.

    `stream` describes the samples, if they differ in layout from the calibration's, and `channels` picks some
    of its columns, counted from 1. `lock` and `tuning` override the profile's.
    """

    def __init__(
        self,
        profile: Profile,
        *,
        stream: Stream | None = None,
        channels: Sequence[int] | None = None,
        lock: LockRule | None = None,
        tuning: Tuning | None = None,
    ) -> None:
        if not isinstance(profile, Profile):
            fix = 'open it first, as in Recognizer(Profile.load("me.emgctl")).'
            raise EmgctlError(f"a Recognizer needs a Profile, and got a {type(profile).__name__}", fix=fix)
        if stream is not None:
            check_stream(stream)
        self._profile, self._channels, self._stream_given = profile, checked_channels(channels), stream is not None
        self.channel_names = profile.channels_in_use  # in the order of `levels`
        self._bind(stream or profile.stream)
        model, rule = profile.model, lock or profile.lock
        if rule.gesture is not None:
            self._check_known(rule.gesture, "lock gesture")
        if profile.method not in METHODS:
            raise EmgctlError(f'the profile needs the method "{profile.method}"', fix="upgrade emgctl.")
        self._method, self._tuning = find_method(profile.method), self._checked(tuning or Tuning())
        try:
            self._detector = self._method.detector(model, LockRule() if rule.pattern else rule, self._tuning)
            list(self._detector.steps(np.zeros((1, model.hop, len(model.columns))), [0.0]))  # Do its arrays fit?
            self._detector.restart()
            self._health = HealthMonitor(Stream(profile.stream.rate, self.channel_names), model.hop, profile.limits)
        except _MISFITS as error:
            raise damaged(profile.path, error) from error
        self._hops = Hops(model.hop, len(model.columns))
        self._gate = Gate(rule)
        if isinstance(self._detector, Following):
            self._detector.watch_lock(lambda: self._gate.locked)
        self._fault: Condition | None = None
        self._lifted: Condition | None = None  # It stops nothing.
        self._n_fed = self._n_judged = 0
        self._lead_in_hops = max(1, round(_LEAD_IN_S * profile.stream.rate / model.hop))
        self._heard: deque[tuple[Array, list[float]]] = deque(maxlen=self._lead_in_hops)  # hops, and their times

    @property
    def locked(self) -> bool:
        return self._gate.locked

    @property
    def time(self) -> float:
        """Seconds from the first sample to the newest."""
        return max(0, self._n_fed - 1) / self._stream.rate

    @property
    def levels(self) -> Sequence[float]:
        """The activity of each channel in use, from 0 to 1."""
        return self._detector.levels

    @property
    def confidences(self) -> dict[str, float]:
        return dict(zip(self._profile.gestures, self._detector.confidences, strict=True))

    @property
    def thresholds(self) -> dict[str, float]:
        """The confidence that each gesture needs in order to start."""
        needed = self._method.thresholds(self._profile.model, self._tuning)
        return dict(zip(self._profile.gestures, needed, strict=True))

    @property
    def advice(self) -> str:
        """What the user should do about a bad signal or a profile that has stopped fitting; empty if all is well."""
        if (fault := self._fault or self._lifted) is None:
            return self._detector.advice
        where = "The signal" if fault.column is None else f"Channel {self._channel_number(fault)}"
        return f"{where} {REMEDIES[fault.state]}"

    def feed(self, samples: ArrayLike) -> list[Event]:
        """The events that these further samples, (time, channels), bring. A lost sample is a row of NaN."""
        try:
            block = np.asarray(samples, np.float64)
        except (TypeError, ValueError, OverflowError) as error:
            raise not_numbers(error) from error
        if block.shape[1:] != (len(self._stream.channels),):
            block = self._fitted(block)
        self._n_fed += len(block)
        hops = self._hops.process(block.take(self._columns, 1))
        events: list[Event] = []
        try:
            for first in range(0, len(hops), _BATCH_HOPS):
                self._judge(hops[first : first + _BATCH_HOPS], events)
        except _MISFITS as error:
            raise damaged(self._profile.path, error) from error
        return events

    def finish(self) -> list[Event]:
        """At the end of the input: an `end` for whatever is still held."""
        return self._gate.cut(self.time, "exit")

    def stall(self) -> list[Event]:
        """Note that samples have stopped coming. The signal recovers when good ones come again."""
        return self._note(self.time, self._health.stall())

    def set_locked(self, locked: bool) -> list[Event]:
        """Lock or unlock by hand. A bad signal cannot be unlocked."""
        return [] if self._fault and not locked else self._gate.set_locked(self.time, locked, "manual")

    def retune(self, tuning: Tuning) -> None:
        """Change the tuning while running. What it leaves open goes back to the profile's."""
        self._tuning = self._checked(tuning)
        self._detector.retune(self._tuning)

    def followed_profile(self) -> Profile:
        """A new profile of the gestures as they have been made so far, ready to save. It holds no recordings."""
        profile, detector = self._profile, self._detector
        model = detector.followed(profile.model.columns) if isinstance(detector, Following) else None
        if model is None:
            raise EmgctlError(
                "nothing has been learnt yet", fix="unlock, make each gesture a few times, and try again."
            )
        return replace(profile, model=model, calibrations=(), report={}, path=None, revision=Revision())

    def _judge(self, hops: Array, events: list[Event]) -> None:
        hops, runs = self._health.process(hops)
        hop, rate, first = hops.shape[1], self._stream.rate, 0
        for condition, end in runs:
            before, self._n_judged = self._n_judged, self._n_judged + hop * (end - first)
            times = [last / rate for last in range(before + hop - 1, self._n_judged, hop)]
            if condition is not GOOD or self._fault:
                events += self._note(times[0], condition)
            if condition is GOOD:
                self._heard.append((good := hops[first:end], times))
                for n, step in enumerate(self._detector.steps(good, times)):
                    if out := self._gate.step(times[n], step, partial(self._health.suspect, first + n)):
                        events += map(self._located, out)
            first = end

    def _located(self, event: Event) -> Event:
        """A detector counts only the channels that it reads."""
        if event.channel is None:
            return event
        condition = Condition(event.state or "", event.channel - 1)
        self._lifted = condition if condition.bad else None
        return replace(event, channel=self._channel_number(condition))

    def _note(self, t: float, condition: Condition) -> list[Event]:
        """The events for a change between a good signal and a bad one."""
        if condition.bad and self._fault is None:
            self._fault, self._lifted = condition, None
            self._detector.restart()
            self._heard.clear()
            signal = Event(t, "signal", state=condition.state, channel=self._channel_number(condition))
            return [signal, *self._gate.signal_lost(t)]
        if not condition.bad and self._fault is not None:
            signal = Event(t, "signal", state="ok", channel=self._channel_number(self._fault))
            self._fault = None
            return [signal, *self._gate.signal_back(t)]
        return []

    def _channel_number(self, condition: Condition) -> int | None:
        return None if condition.column is None else int(self._columns[condition.column]) + 1

    def _bind(self, stream: Stream) -> None:
        match, notice = match_profile(self._profile, stream, self._channels)
        self.notices = [notice] if notice else []  # doubts about which channel is which
        self._columns = np.array([match[n] for n in self._profile.model.columns])
        self._stream = stream

    def _fitted(self, samples: Array) -> Array:
        """Samples that are not in the stream's shape, if they can be read all the same."""
        if samples.ndim == 1 and (len(self._stream.channels) == 1 or not len(samples)):
            samples = samples.reshape(-1, len(self._stream.channels))
        undecided = not (self._stream_given or self._n_fed)
        if undecided and samples.ndim == 2 and samples.shape[1] != len(self._stream.channels):
            self._bind(Stream.numbered(self._stream.rate, samples.shape[1]))  # only the picked channels, or no motion
        if samples.ndim != 2 or samples.shape[1] != len(self._stream.channels):
            raise EmgctlError(
                f"samples of shape {samples.shape} do not fit the profile",
                fix=f"give an array of (time, {len(self._stream.channels)} channels).",
            )
        return samples

    def _checked(self, tuning: Tuning) -> Tuning:
        for gesture in tuning.thresholds:
            if gesture:
                self._check_known(gesture, "gesture for a threshold")
        return tuning.over(self._profile.tuning)

    def _check_known(self, gesture: str, role: str) -> None:
        if gesture not in self._profile.gestures:
            raise EmgctlError(
                f'unknown {role}: "{gesture}"',
                cause=f"the profile knows {listed(self._profile.gestures)}.",
                fix=did_you_mean(gesture, self._profile.gestures),
            )


def switch_levels(recognizer: Recognizer) -> SwitchLevels | None:
    """The levels of a profile that is a switch, with `channel` as the signal's own column. Not public."""
    levels: SwitchLevels | None = getattr(recognizer._detector, "switch_levels", None)
    return levels and levels._replace(channel=int(recognizer._columns[levels.channel]))


def wearing_of(recognizer: Recognizer) -> Placement:
    """How the channels in use are believed to sit, compared with the profile's calibration. Not public."""
    return recognizer._detector.wearing if isinstance(recognizer._detector, Following) else Placement()


def can_succeed(new: Profile, old: Profile) -> bool:
    """Whether a run could go on with `new`: it reads the same signal as it was worn then, for the same gestures."""

    def facts(profile: Profile) -> object:
        cued = [(kept.name, kept.placement) for kept in profile.calibrations if not kept.correction]
        model = profile.model
        return profile.stream, profile.method, model.gestures, model.values, model.columns, model.hop, cued

    return facts(new) == facts(old)


def take_over(recognizer: Recognizer, successor: Recognizer) -> bool:
    """Go on with the profile of an unused `successor` that `can_succeed`. False while a gesture is held: try again.

    The time, the lock, the signal's health and what has been followed all stay. Not public.
    """
    if not recognizer._gate.is_idle:
        return False
    old, new = recognizer._detector, successor._detector
    new.retune(recognizer._tuning)
    if heard := recognizer._heard:
        hops, times = np.concatenate([hops for hops, _ in heard]), [t for _, times in heard for t in times]
        list(new.steps(hops[-recognizer._lead_in_hops :], times[-recognizer._lead_in_hops :]))
    if isinstance(new, Following) and isinstance(old, Following):
        new.inherit(old)
        new.watch_lock(lambda: recognizer._gate.locked)
    recognizer._profile, recognizer._detector = successor._profile, new
    return True


def next_decision_t(recognizer: Recognizer) -> float:
    """The time of the next sample that can bring events. A function, to keep it out of the public interface."""
    return (recognizer._n_judged + recognizer._profile.model.hop - 1) / recognizer._stream.rate
