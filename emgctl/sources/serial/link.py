"""Samples from bytes as they arrive, and one connection to a board that is read in that way."""

import math
import threading
import time
from abc import abstractmethod
from contextlib import suppress

import numpy as np

from emgctl.errors import EmgctlError, listed
from emgctl.events import Samples, Stream
from emgctl.sources.base import Source
from emgctl.sources.ports import PORT_ERRORS, open_port, read_waiting
from emgctl.sources.reconnecting import LONGEST_GAP_S
from emgctl.sources.serial.detect import BAUD_RATES, Detector
from emgctl.sources.serial.faults import Faults
from emgctl.sources.serial.framing import Framing
from emgctl.sources.serial.rate import PACE_TOLERANCE, PaceWatch, RateMeter, rounded
from emgctl.sources.serial.settings import Settings
from emgctl.sources.serial.steady import Steady, full_speed, stretched
from emgctl.sources.serial.text import TextFraming, whole_lines

_LONGEST_MEASURING_S = 6.0
_BACKLOG_S = 1.0  # of what came while opening is delivered
_MEASURING_ROWS = 10_000
_POLL_S = 0.05
_STATUS_EVERY_S = 1.0
_SAME_RATE = 0.03
_MOST_STRETCH = 1.7  # as from "5" to "1023". Any more is another sketch.
_USUAL_DIGITS = 3
_SHORT_LOSS_S = 0.1


class FramedLink(Source):
    """Decodes live bytes, and finds their rate. A subclass gives `_bytes`, and calls `_begin` once it knows the format.

    Text that comes at a somewhat different rate is brought to the expected one, since few sketches are paced.
    At any other change of rate, nothing is delivered until the rate is back.
    """

    baud: int | None = None

    @abstractmethod
    def _bytes(self, timeout_s: float) -> bytes:
        """What has come, after waiting at most so long. Raises EOFError or OSError when no more will."""

    def _begin(
        self,
        framing: Framing,
        heard: bytes,
        name: str,
        closing: threading.Event,
        rate: float | None,
        usual: float | None,
    ) -> None:
        """`rate` is taken on trust. The `usual` one is taken if a short measurement bears it out."""
        self.framing, self.meter, self._byte_meter = framing, RateMeter(), RateMeter()
        self._steady: Steady | None = None
        self._watch: PaceWatch | None = None
        self._faults = Faults(framing)
        self._wire_is_full = self._off_pace = False
        self._delivered_at, self._gap_owed = time.monotonic(), False
        self._rate = self._waited_s = self._status_due = 0.0
        self._early, self._bytes_counted = framing.feed(heard), framing.bytes_read
        self._rate = self._first_pace = rate or self._find_rate(name, usual, closing)
        self._elastic = isinstance(framing, TextFraming) and not rate
        if isinstance(framing, TextFraming) and self._elastic:
            self._keep_steady(framing, heard, usual)
        if not (self._wire_is_full or framing.nominal_rate):
            self._watch = PaceWatch(self._first_pace, known=not rate)
        self.stream = Stream(float(self._rate), framing.channels)
        self._describe()

    def read(self, timeout_s: float) -> Samples:
        if len(self._early):
            return self.take_early()
        try:
            samples = self._receive(timeout_s)
        except PORT_ERRORS as error:
            raise EOFError from error
        if (now := time.monotonic()) > self._status_due:
            self._describe()
        if not len(samples):
            self.fault = self._faults.named(now)
            self._gap_owed |= bool(self.fault)
            return samples
        if self._gap_owed:  # The clock knows its length better than the lines that could not be read.
            samples = samples[np.isfinite(samples).any(axis=1).argmax() :]
            lost = round(min(now - self._delivered_at, LONGEST_GAP_S) * self._rate) - len(samples)
            samples = np.vstack([np.full((max(lost, 1), samples.shape[1]), np.nan), samples])
        self.fault, self._gap_owed, self._delivered_at = "", False, now
        return samples

    def take_early(self) -> Samples:
        """The samples that came while the link was being opened, which `read` then leaves out."""
        early, self._early = self._early, self._early[:0].copy()
        return early

    def _receive(self, timeout_s: float) -> Samples:
        now = time.monotonic()
        deadline = now + timeout_s
        while True:
            data = self._bytes(max(0.0, deadline - now))
            began, now = now, time.monotonic()
            self._waited_s += now - began
            lost_before = self.framing.lost
            samples = self.framing.feed(data, round(self._waited_s * self._rate))
            self._faults.hear(data, now, understood=bool(len(samples)))
            if len(samples):
                self._waited_s = 0.0
                size, self._bytes_counted = self.framing.bytes_read - self._bytes_counted, self.framing.bytes_read
                self.meter.add(now, len(samples))
                self._byte_meter.add(now, size)
                self._watch_pace(now, len(samples), self.framing.lost - lost_before)
                if self._off_pace:
                    samples = samples[:0]
                elif self._steady:
                    samples = self._steady.process(samples, size if self._wire_is_full else len(samples), now)
            if len(samples) or now >= deadline:
                return samples

    def _watch_pace(self, now_s: float, rows: int, lost: int) -> None:
        if not self._watch:
            return
        if lost > _SHORT_LOSS_S * self._rate:
            self._watch.forget()
        if self._watch.add(now_s, rows):
            pace, most = self._watch.pace, _MOST_STRETCH if self._elastic else 1 + PACE_TOLERANCE
            self._off_pace = not 1 / most < pace / self._first_pace < most
            self._faults.note_rate(self._first_pace, pace if self._off_pace else None)
            if self._elastic:
                as_ever = math.isclose(pace, self._rate, rel_tol=_SAME_RATE)
                self._steady = None if as_ever or self._off_pace else Steady(self._rate, pace)

    def _find_rate(self, name: str, expected: float | None, closing: threading.Event) -> float:
        deadline = time.monotonic() + _LONGEST_MEASURING_S
        while not (rate := self.framing.nominal_rate or self.meter.settled(expected) or self._by_its_clock(expected)):
            if self._faults.restarts.count > 1:
                raise self._faults.restarts.error(name)
            if time.monotonic() > deadline or closing.is_set():
                if rate := self.meter.rate():
                    return rounded(rate)
                raise EmgctlError(
                    f"cannot measure the sample rate on {name}",
                    cause="the samples stopped, or come with pauses of a second or more.",
                    fix="have it send steadily, 20 times a second or more, or give --rate.",
                )
            self._early = np.concatenate([self._early[-_MEASURING_ROWS:], self._receive(_POLL_S)])
        return rate

    def _by_its_clock(self, expected: float | None) -> float | None:
        """A glance at the arrivals tells the unit of the sketch's clock, and the clock then tells the rate."""
        glance = self.meter.glance()
        if not (glance and isinstance(self.framing, TextFraming) and (rate := self.framing.layout.rate(glance))):
            return None
        return expected if expected and math.isclose(rate, expected, rel_tol=_SAME_RATE) else rounded(rate)

    def _keep_steady(self, framing: TextFraming, heard: bytes, expected: float | None) -> None:
        """On a full wire the rate follows the digits printed, so take the one that numbers of three digits give."""
        measured = rate = self._rate
        speed = self.baud and full_speed(self.baud, self._byte_meter.glance() or 0)
        if speed:
            lines = whole_lines(heard)
            rounds = sum(framing.layout.parse(line)[0] == framing.layout.shapes[0] for line in lines)
            padding = sum(framing.layout.digits_short_of(_USUAL_DIGITS, line) for line in lines) / max(rounds, 1)
            rate = rounded(speed / round(speed / measured + padding))
        if expected and 1 / _MOST_STRETCH < rate / expected < _MOST_STRETCH:
            rate = expected
        if speed or not math.isclose(rate, measured, rel_tol=_SAME_RATE):
            self._steady, self._wire_is_full = Steady(rate, speed or measured), bool(speed)
            self._early = stretched(self._early, round(len(self._early) * rate / measured))
        self._rate = rate

    def _describe(self) -> None:
        self._status_due = time.monotonic() + _STATUS_EVERY_S
        measured, lost = self.meter.rate(), self.framing.lost
        self.status = self.framing.name + f" at {self.baud} baud" * bool(self.baud) + f", {self._rate:g} Hz"
        self.status += f" ({'evened out from' if self._steady else 'measured'} {measured:.0f})" if measured else ""
        self.status += f", from {listed(self.framing.units)}" if self.framing.units else ""
        self.status += f", {lost} lost" if lost else ""


class SerialLink(FramedLink):
    """From opening the port until it is closed or the board goes. `expected_channels` are those of a profile."""

    baud: int

    def __init__(
        self,
        settings: Settings,
        closing: threading.Event,
        *,
        rate: float | None,
        expected_rate: float | None,
        expected_channels: tuple[str, ...] = (),
    ) -> None:
        self._port = open_port(settings.port, settings.baud or BAUD_RATES[0], 0)
        self._recognised = False
        try:
            muscles = len(Stream(0, expected_channels).emg)
            framing, heard = Detector(self._port, settings, closing, any_rate=bool(rate), muscles=muscles).run()
            self.baud, self._recognised = self._port.baudrate, True
            if isinstance(framing, TextFraming):
                framing.fit_older_profile(expected_channels)
            self._begin(framing, heard, settings.port, closing, rate, expected_rate)
        except PORT_ERRORS as error:
            self.close()
            raise EmgctlError(
                f"lost {settings.port} while listening to it",
                cause=str(error),
                fix="check the cable, and close any other program that reads the port.",
            ) from error
        except BaseException:
            self.close()
            raise
        self._early = self._early[-round(_BACKLOG_S * self._rate) - 1 :]

    def close(self) -> None:
        with suppress(*PORT_ERRORS):
            if self._recognised and self.framing.farewell:
                self._port.write(self.framing.farewell)
        with suppress(*PORT_ERRORS):
            self._port.close()

    def _bytes(self, timeout_s: float) -> bytes:
        return read_waiting(self._port, timeout_s)
