"""`lsl:NAME`: a Lab Streaming Layer stream, with its own rate and channel names."""

import threading
import time
from collections.abc import Callable
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from emgctl.errors import EmgctlError, import_extra, listed
from emgctl.events import Samples, Stream
from emgctl.readers.columns import roles
from emgctl.sources.base import Source, SourceRequest
from emgctl.sources.reconnecting import LONGEST_GAP_S, ReconnectingSource

SEARCH_S = 6.0
_RIVALS_S = 0.6  # for a second stream of the same name to answer
_ANSWER_S = 5.0
_POLL_S = 0.05
_BUFFER_S = 60
_CHUNK_ROWS = 4096
_JITTER_S = 0.25
_OLDEST_S = 5.0  # A stamp further than this from its arrival is by some other clock than LSL's.


class _Offer(NamedTuple):
    """A stream that has answered."""

    name: str
    host: str
    id: str
    kind: str
    info: Any

    @property
    def spellings(self) -> tuple[str, ...]:
        return self.name, f"{self.name}@{self.host}", self.id


class LslSource(ReconnectingSource):
    """With no name, it is the only stream of type EMG."""

    def __init__(self, request: SourceRequest) -> None:
        try:
            self._lsl = import_extra("pylsl", "lsl")
        except RuntimeError as error:
            fix = "install liblsl, and put its path in PYLSL_LIB."
            raise EmgctlError("LSL's library does not load", cause=str(error).partition("\n")[0], fix=fix) from error
        self._request = request
        self._first: _Offer | None = None
        super().__init__()

    def connect(self) -> Source:
        offers = _search(self._lsl, self._is_wanted, self.closing)
        wanted = list(filter(self._is_wanted, offers))
        if self._first:
            wanted = [offer for offer in wanted if offer.id == self._first.id] or wanted
        if len(wanted) != 1:
            raise self._no_choice(wanted, offers)
        self._first = self._first or wanted[0]
        return _Inlet(self._lsl, wanted[0], self._request.rate)

    def _is_wanted(self, offer: _Offer) -> bool:
        # A stream of the same name on another computer is somebody else's arm.
        if self._first and (offer.name, offer.host) != (self._first.name, self._first.host):
            return False
        name = self._request.argument
        return name in offer.spellings if name else offer.kind.casefold() == "emg"

    def _no_choice(self, wanted: list[_Offer], offers: list[_Offer]) -> EmgctlError:
        what = f'called "{self._request.argument}"' if self._request.argument else "of type EMG"
        choices = listed(sorted(f'"lsl:{_shortest_spelling(offer, offers)}"' for offer in wanted or offers), "or")
        if wanted:
            return EmgctlError(f"there are {len(wanted)} LSL streams {what}", fix=f"name one: {choices}.")
        start = "start the amplifier's LSL connector, and let it through the firewall"
        fix = f"use {choices}, or {start}." if offers else f"{start}."
        return EmgctlError(f"there is no LSL stream {what}", cause=f"none answered in {SEARCH_S:g} s.", fix=fix)


def _search(lsl: Any, is_wanted: Callable[[_Offer], bool], closing: threading.Event) -> list[_Offer]:
    """All that answer, until shortly after a wanted one has. A query by name would need it quoted as XPath."""
    resolver, deadline = lsl.ContinuousResolver(), time.monotonic() + SEARCH_S
    offers: list[_Offer] = []
    while not closing.wait(_POLL_S) and time.monotonic() < deadline:
        offers = [_Offer(i.name(), i.hostname(), i.source_id(), i.type(), i) for i in resolver.results()]
        if any(map(is_wanted, offers)):
            deadline = min(deadline, time.monotonic() + _RIVALS_S)
    return offers


def _shortest_spelling(offer: _Offer, offers: list[_Offer]) -> str:
    unique = (text for text in offer.spellings if text and sum(text in other.spellings for other in offers) == 1)
    return next(unique, offer.name)


class _Inlet(Source):
    def __init__(self, lsl: Any, offer: _Offer, rate: float | None) -> None:
        self._lsl = lsl
        if offer.info.channel_format() == lsl.cf_string:
            raise EmgctlError(f'the LSL stream "{offer.name}" carries text', fix="name the stream with the signal.")
        if not (rate := rate or offer.info.nominal_srate()):
            raise EmgctlError(f'the LSL stream "{offer.name}" states no rate', fix="give it with --rate.")
        try:
            # LSL's own recovery would hide the outage.
            self._inlet = lsl.StreamInlet(offer.info, _BUFFER_S, recover=False, as_numpy=True)
            described = _described(self._inlet.info(_ANSWER_S))
            self._inlet.open_stream(_ANSWER_S)
        except RuntimeError as error:
            fix = f"let its connector through the firewall on {offer.host}."
            raise EmgctlError(f'cannot open the LSL stream "{offer.name}"', cause=str(error), fix=fix) from error
        names = channel_names(described)
        self._columns = list(names)
        self.stream = Stream(float(rate), tuple(names.values()))
        left_out = [label or str(n + 1) for n, (label, _) in enumerate(described) if n not in names]
        self.status = self._about = f"{offer.name} on {offer.host}" + f", without {listed(left_out)}" * bool(left_out)
        self._gaps = Gaps(rate)
        self._lost = 0

    def read(self, timeout_s: float) -> Samples:
        try:
            values, stamps = self._inlet.pull_chunk(timeout_s, _CHUNK_ROWS, min_samples=1)
        except RuntimeError as error:
            raise EOFError from error
        if not len(stamps):
            return np.empty((0, len(self._columns)))
        self.taken_at = self._on_our_clock(float(stamps[-1]))
        samples: Samples = values[:, self._columns].astype(float)
        samples[np.isinf(samples)] = np.nan
        missing = self._gaps.before(stamps)
        if missing.any():
            self._lost += int(missing.sum())
            self.status = f"{self._about}, {self._lost} lost"
        return np.insert(samples, np.repeat(np.arange(len(samples)), missing), np.nan, axis=0)

    def close(self) -> None:
        self._inlet.close_stream()

    def _on_our_clock(self, stamp: float) -> float | None:
        with suppress(RuntimeError):  # The two clocks take a moment to compare.
            age_s = float(-self._inlet.time_correction(0.0) - stamp + self._lsl.local_clock())
            if abs(age_s) < _OLDEST_S:
                return time.perf_counter() - age_s
        return None


def _described(info: Any) -> list[tuple[str, str]]:
    """The label and the type of each channel. Connectors often describe too few, or none."""
    described, channel = [], info.desc().child("channels").child("channel")
    for _ in range(info.channel_count()):
        described.append((channel.child_value("label").strip(), channel.child_value("type").strip()))
        channel = channel.next_sibling("channel")
    return described


def channel_names(described: list[tuple[str, str]]) -> dict[int, str]:
    """Our name for each column that holds muscle or motion. If some say that they are EMG, no others are muscles."""
    says_emg = [roles.names_muscle(label) or kind.casefold() == "emg" for label, kind in described]
    names = {}
    for n, (label, kind) in enumerate(described):
        if not says_emg[n] and (roles.names_motion(label) or roles.names_motion(kind)):
            names[n] = roles.motion_name(label or f"{n + 1}")
        elif says_emg[n] or not (any(says_emg) or roles.names_bookkeeping(label) or roles.names_bookkeeping(kind)):
            names[n] = label or f"emg{n + 1}"
    return names or {n: label or f"emg{n + 1}" for n, (label, _) in enumerate(described)}


class Gaps:
    """Finds lost samples by their stamps.

    Stamps from a device's own clock lie on a grid, and show a single loss. Others are taken as the samples reach the
    computer, so that only a long pause means anything.
    """

    def __init__(self, rate: float) -> None:
        self._rate = rate
        self._last: float | None = None
        self._on_grid = 0  # steps in a row

    def before(self, stamps: NDArray[np.float64]) -> NDArray[np.int_]:
        """For each sample, how many were lost just before it."""
        steps = np.diff(stamps, prepend=stamps[0] - 1 / self._rate if self._last is None else self._last) * self._rate
        steps = np.nan_to_num(steps, posinf=0, neginf=0)
        self._last, whole = float(stamps[-1]), steps.round()
        fits = bool(((np.abs(steps - whole) < 0.02) & (whole >= 1)).all())
        trusted = fits and self._on_grid >= self._rate
        self._on_grid = self._on_grid + len(steps) if fits else 0
        missing = np.where(trusted | (whole - 1 > _JITTER_S * self._rate), whole - 1, 0)
        within_limit = np.minimum(missing.cumsum(), round(LONGEST_GAP_S * self._rate))
        return np.asarray(np.diff(within_limit, prepend=0), dtype=int)
