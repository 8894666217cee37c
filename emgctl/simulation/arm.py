"""A simulated forearm under a ring of electrodes. Its values are in microvolts."""

import math
import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from emgctl.errors import EmgctlError
from emgctl.events import FREE, NOT_GESTURES, REST, Samples, Stream
from emgctl.signal.filters import Array
from emgctl.simulation.motion import Motion, stroke_seconds
from emgctl.simulation.movements import MUSCLES, RELAX_S, Contraction, Fidgeting, Movement, total_drive
from emgctl.simulation.script import FIDGETS, Step, parse_script
from emgctl.storage.recording import Recording

GESTURES = ("flexion", "extension", "close", "open")
_FIRM_UV = 200.0
_NOISE_UV = 3.0
_RESTING_DRIVE = 0.012
_HARD_TONE = 0.06  # more resting drive, which comes and goes in each muscle
_TONE_RATES = 0.3 + 0.5 * (0.618 * np.arange(MUSCLES) % 1)  # radians a second
_DRIFT_RATES = 0.004 * (0.618 * np.arange(1, 17) % 1 + 1) * (-1) ** (np.arange(16) // 2)
_HARD_STEP_UV = 4.0
_UNITS = 24  # motor units in a muscle
_LOWEST_RAW_HZ = 100
_SCRIPT = "script="
_WITH_EFFORT = re.compile(r"(.+) at (\d{1,3})%")


class Arm:
    """The same seed and the same cues give the same samples, however they are cut into blocks.

    `turn` is how far the band is turned, in electrodes, and `flip` wears it the other way round. `hum` is in
    microvolts. `envelope` gives a rectified and smoothed signal, and is the default below 100 Hz. `motion` names
    motion channels to add, such as `acc_x`; each gesture is then also a stroke through the air. `hard` makes gestures
    overlap, rise slowly and waver, over a restless arm, and makes an envelope coarse. `drift` is how far each
    electrode's gain wanders over some minutes, as a share. `tire` is the seconds in which strength halves.
    """

    def __init__(
        self,
        *,
        seed: int = 0,
        channels: int = 8,
        rate: float = 200.0,
        envelope: bool | None = None,
        gain: float = 1.0,
        turn: float = 0.0,
        flip: bool = False,
        hum: float = 2.0,
        mains: float = 50.0,
        motion: Sequence[str] = (),
        hard: bool = False,
        drift: float = 0.0,
        tire: float = math.inf,
    ) -> None:
        self._envelope = rate < _LOWEST_RAW_HZ if envelope is None else envelope
        _require("seed", seed, 0, 2**63)
        _require("channels", channels, 0 if motion else 1, 16)
        _require("rate", rate, 20 if self._envelope else _LOWEST_RAW_HZ, 10_000)
        _require("gain", gain, 0, 1e9)
        _require("drift", drift, 0, 1)
        _require("tire", tire, 1, math.inf)
        _require("hum", hum, 0, 1e6)
        _require("mains", mains, 1, 1000)
        self.stream = Stream(float(rate), (*Stream.numbered(rate, channels).channels, *motion))
        self._gain, self._mains_hz, self._hard = gain, mains, hard
        # A generator for each job, so that none depends on how far another has got.
        seeds = np.random.SeedSequence(seed).spawn(4)
        self._behaviour, self._noise, firing, moving = map(np.random.default_rng, seeds)
        self._motion = Motion(motion, moving) if motion else None
        self._units = _MotorUnits(rate, firing)
        self._drift, self._tire_s = drift, tire
        self._hum = hum * (1 + 0.4 * np.sin(2.4 * np.arange(channels)))
        self.put_on(turn, flip=flip)
        self._tone_phases = np.arange(MUSCLES) * (1.0 + seed % 97)
        self._movements: list[Movement] = []
        self._cue = REST
        self._rows = 0
        self.busy_until = 0.0
        """The time at which the last script ends."""

    @property
    def time(self) -> float:
        return self._rows / self.stream.rate

    def put_on(self, turn: float = 0.0, *, flip: bool = False, contact: float = 0.0) -> None:
        """Put the band on anew. `contact` is how far each electrode's gain differs from the usual, as a share."""
        _require("turn", turn, -16, 16)
        channels = len(self._hum)
        places = (np.arange(channels)[:: -1 if flip else 1] + turn) / channels
        distance = 1 - np.cos(2 * np.pi * (np.arange(MUSCLES)[:, None] / MUSCLES - places))
        self._pickup = _FIRM_UV * (np.exp(-7 * distance) + 0.04)  # (muscles, channels); the 0.04 is far crosstalk
        if contact:
            self._pickup *= np.exp(contact * self._behaviour.standard_normal(channels))

    def cue(self, label: str) -> None:
        """Show a cue, such as "flexion at 40%". After a human reaction time the arm drops all else, and follows it.

        One that begins with "script=" is performed once.
        """
        if label == self._cue and self.busy_until <= self.time:
            return
        self._cue, self.busy_until = label, self.time
        reaction = self.time + self._behaviour.uniform(0.18, 0.35)
        self._movements = [movement for movement in self._movements if movement.start_s < reaction]
        self._let_go(reaction)
        if not label.startswith(_SCRIPT):
            self._begin(label, reaction, math.inf)
            return
        for step in self._steps(label.removeprefix(_SCRIPT)):
            self._begin(step.name, reaction, reaction := reaction + step.seconds)

    def perform(self, script: str | Sequence[Step]) -> None:
        """Follow a script to the letter, from now or from the end of the last one."""
        t = max(self.time, self.busy_until)
        self._let_go(t)
        for step in self._steps(script):
            self._begin(step.name, t, t + step.seconds)
            t += step.seconds
        self._cue, self.busy_until = REST, t

    def read(self, rows: int) -> Samples:
        """The next samples."""
        if not rows:
            return np.empty((0, len(self.stream.channels)))
        times = np.arange(self._rows, self._rows + rows) / self.stream.rate
        self._rows += rows
        drive = total_drive(self._movements, times)
        drive = _RESTING_DRIVE + (drive * 0.5 ** (times[:, None] / self._tire_s) if self._tire_s < math.inf else drive)
        if self._hard:
            drive += _HARD_TONE * np.exp(np.sin(np.outer(times, _TONE_RATES) + self._tone_phases))
        self._movements = [movement for movement in self._movements if movement.end_s + RELAX_S > times[-1]]
        noise = self._noise.standard_normal((rows, len(self._hum)))
        if self._envelope:
            signal = np.sqrt(drive**2 @ self._pickup**2 + _NOISE_UV**2 + self._hum**2 / 2) * np.exp(0.08 * noise)
            if self._hard:
                signal = _HARD_STEP_UV * np.ceil(signal / _HARD_STEP_UV)
        else:
            hum = np.outer(np.sin(2 * np.pi * self._mains_hz * times + 1), self._hum)
            signal = (drive * self._units.read(rows)) @ self._pickup + _NOISE_UV * noise + hum
        if self._drift:
            signal *= np.exp(self._drift * np.sin(np.outer(times, _DRIFT_RATES[: len(self._hum)])))
        # A converter's steps: they keep files short, and hide the last bits, which vary with the block size.
        samples: Samples = self._gain * signal.round(2)
        return np.hstack([samples, self._motion.read(times)]) if self._motion else samples

    def record(self, script: str | Sequence[Step]) -> Recording:
        """A recording of a script, labelled with what the arm did."""
        steps = self._steps(script)
        self.perform(steps)
        counts = self._row_counts(steps)
        return self._recording(steps, [self.read(count) for count in counts])

    def calibration(
        self, gestures: Sequence[str] = GESTURES, *, repeats: int = 5, hold_s: float = 1.0, free_s: float = 30.0
    ) -> Recording:
        """A recording of cues in random order and then free movement, labelled with the cue on screen."""
        steps = [Step(REST, 3.0)]
        for _ in range(repeats):
            for n in self._behaviour.permutation(len(gestures)):
                steps += [Step(gestures[n], hold_s), Step(REST, 2.0)]
        if free_s:
            steps += [Step(FREE, free_s), Step(REST, 1.0)]
        blocks = []
        for step, count in zip(steps, self._row_counts(steps), strict=True):
            self.cue(step.name)
            blocks.append(self.read(count))
        return self._recording(steps, blocks)

    def _begin(self, name: str, start_s: float, end_s: float) -> None:
        if name in FIDGETS:
            self._movements.append(Fidgeting(name, start_s, end_s, self._behaviour))
            if self._motion:
                self._motion.fidget(start_s, end_s, 1.0 if name == FREE else 0.15)
        elif name not in (REST, ""):
            name, percent = match.groups() if (match := _WITH_EFFORT.fullmatch(name)) else (name, 100)
            if self._motion:
                self._motion.stroke(name, start_s)
                end_s = min(end_s, start_s + stroke_seconds(name))
            effort = Contraction.of(name, start_s, end_s, self._behaviour)
            effort = replace(effort, pattern=effort.pattern * (int(percent) / 100))
            self._movements.append(effort.made_harder(name, self._behaviour) if self._hard else effort)

    def _let_go(self, at_s: float) -> None:
        for movement in self._movements:
            movement.end_s = min(movement.end_s, at_s)
        if self._motion:
            self._motion.stop(at_s)

    def _steps(self, script: str | Sequence[Step]) -> Sequence[Step]:
        """A stroke takes as long as it takes, however brief its step."""
        steps = parse_script(script) if isinstance(script, str) else script
        if not self._motion:
            return steps
        return [
            step if step.label in NOT_GESTURES else Step(step.name, max(step.seconds, stroke_seconds(step.name)))
            for step in steps
        ]

    def _row_counts(self, steps: Sequence[Step]) -> list[int]:
        edges = np.cumsum([0, *(step.seconds for step in steps)]) * self.stream.rate
        return [int(count) for count in np.diff(edges.round())]

    def _recording(self, steps: Sequence[Step], blocks: list[Samples]) -> Recording:
        labels = np.repeat(np.array([step.label for step in steps], dtype=object), [len(block) for block in blocks])
        return Recording(np.concatenate(blocks), self.stream, labels, "simulated arm")


class _MotorUnits:
    """For each muscle, the summed action potentials of units that fire 10 to 25 times a second. Power is 1."""

    def __init__(self, rate: float, random: np.random.Generator) -> None:
        self._random = random
        self._rows_at_once = round(rate)
        self._firing_hz = np.linspace(25, 10, _UNITS)[:, None]
        sizes = np.geomspace(1, 3, _UNITS)[:, None] * (-1) ** np.arange(_UNITS)[:, None]
        self._sizes = sizes * math.sqrt(rate / (self._firing_hz * sizes**2).sum())
        # Biphasic potentials, briefer in some muscles than in others, and never too brief to be sampled.
        widths = max(0.0014 * rate, 0.42) * (1 + 0.25 * np.sin(2.4 * np.arange(MUSCLES)))
        reach = math.ceil(4 * widths.max())
        offsets = (np.arange(-reach, reach) + 0.5) / widths[:, None]
        potentials = offsets * np.exp(-(offsets**2) / 2)
        self._potentials = potentials / np.linalg.norm(potentials, axis=1, keepdims=True)
        self._ready = np.empty((0, MUSCLES))
        self._overhang = np.zeros((2 * reach - 1, MUSCLES))

    def read(self, rows: int) -> Array:
        if (missing := rows - len(self._ready)) > 0:
            more = [self._next_second() for _ in range(math.ceil(missing / self._rows_at_once))]
            self._ready = np.concatenate([self._ready, *more])
        taken, self._ready = self._ready[:rows], self._ready[rows:]
        return taken

    def _next_second(self) -> Array:
        rows = self._rows_at_once
        beats = np.arange(-2, 27) + self._random.random((MUSCLES, _UNITS, 1))
        places = np.floor((beats + self._random.normal(0, 0.15, beats.shape)) / self._firing_hz * rows).astype(int)
        inside = (places >= 0) & (places < rows)
        places += rows * np.arange(MUSCLES)[:, None, None]
        spikes = np.bincount(places[inside], np.broadcast_to(self._sizes, places.shape)[inside], MUSCLES * rows)
        trains = zip(spikes.reshape(MUSCLES, rows), self._potentials, strict=True)
        signal = np.column_stack([np.convolve(train, potential) for train, potential in trains])
        signal[: len(self._overhang)] += self._overhang
        self._overhang = signal[rows:]
        return signal[:rows]


def _require(name: str, value: float, low: float, high: float) -> None:
    if not low <= value <= high:
        raise EmgctlError(f"the simulated arm cannot have {name}={value}", fix=f"choose from {low:g} to {high:g}.")
