"""`ble:myoware` and `ble:npg`: sensors that speak Bluetooth Low Energy with their makers' own firmware."""

import threading
import time
from contextlib import ExitStack, suppress
from functools import partial

import numpy as np

from emgctl.errors import EmgctlError, did_you_mean, listed
from emgctl.events import Samples, Stream
from emgctl.sources.base import Source, SourceRequest
from emgctl.sources.ble.sensors import SENSORS, Sensor
from emgctl.sources.bluetooth import Bluetooth, Peer
from emgctl.sources.options import split_option, unusable
from emgctl.sources.reconnecting import LONGEST_GAP_S, ReconnectingSource

SCAN_S = 10.0
FIRST_SAMPLE_S = 5.0


class BleSource(ReconnectingSource):
    def __init__(self, request: SourceRequest) -> None:
        self._request = request
        self._kind, self._addresses = _parse(request.argument)
        super().__init__()

    def connect(self) -> Source:
        link = _Link(self._kind(self._request, max(1, len(self._addresses))), self._addresses, self.closing)
        self._addresses = link.addresses  # A neighbour's sensor must never take over.
        return link


def _parse(argument: str) -> tuple[type[Sensor], list[str]]:
    name, *parts = (part.strip() for part in argument.split(","))
    if not name or "=" in name:
        raise EmgctlError("the source names no sensor", fix=f"write {listed((f'ble:{n}' for n in SENSORS), 'or')}.")
    if not (kind := SENSORS.get(name.lower())):
        raise EmgctlError(f'ble has no sensor "{name}"', fix=did_you_mean(name, SENSORS))
    addresses = {}
    for part in filter(None, parts):
        if not (address := split_option("ble", part, ["address"])[1]):
            raise unusable("ble", part, "address", "C8:2F:84:E5:88:AF")
        addresses[address.upper()] = True
    if len(addresses) > kind.most:
        raise EmgctlError(f"ble:{name} is given {len(addresses)} addresses", fix=f"give at most {kind.most}.")
    return kind, list(addresses)


class _Link(Source):
    """One connection, from the scan to the goodbye."""

    def __init__(self, sensor: Sensor, addresses: list[str], closing: threading.Event) -> None:
        self._sensor = sensor
        self._changed = threading.Condition()
        self._rows: list[list[float]] = []
        self._lost = False
        self._odd = b""
        with ExitStack() as opened:
            radio = Bluetooth(sensor.signature)
            opened.callback(radio.close)
            self.addresses = self._choose(radio, addresses, closing)
            try:
                for place, address in enumerate(self.addresses):
                    self._start(radio.connect(address, self._lose), place, opened)
                self._await_first_sample()
            except OSError as error:
                cause = f"{str(error).rstrip('.')}."
                raise EmgctlError(f"cannot connect to the {sensor.title}", cause=cause, fix=sensor.waking) from error
            self.stream = Stream.numbered(sensor.rate, len(self._rows[-1]))
            self.status = listed(radio.names[address] or address for address in self.addresses)
            self._opened = opened.pop_all()

    def read(self, timeout_s: float) -> Samples:
        with self._changed:
            self._changed.wait_for(lambda: self._rows or self._lost, timeout_s)
            rows, self._rows = self._rows, []
        if self._lost and not rows:
            raise ConnectionError
        return np.array(rows, dtype=np.float64).reshape(-1, len(self.stream.channels))

    def close(self) -> None:
        self._opened.close()

    def _choose(self, radio: Bluetooth, wanted: list[str], closing: threading.Event) -> list[str]:
        def complete(heard: list[str]) -> bool:
            return bool(heard) and set(wanted) <= set(heard)

        heard = radio.scan(SCAN_S, lambda heard: closing.is_set() or complete(heard))
        if not complete(heard):
            title, missing = self._sensor.title, [address for address in wanted if address not in heard]
            raise EmgctlError(
                f"cannot find the {title} {listed(missing)}".strip(),
                cause="it is off, or connected to something else." + f" In reach: {listed(heard)}." * bool(heard),
                fix=self._sensor.waking,
            )
        return wanted or heard[:1]

    def _start(self, peer: Peer, place: int, opened: ExitStack) -> None:
        if control := self._sensor.control:
            # First, since a sensor that a crash left streaming begins its count anew.
            peer.write(control, b"START")
            opened.callback(self._stop, peer, control)
        peer.subscribe(self._sensor.data, partial(self._hear, place))

    def _stop(self, peer: Peer, control: str) -> None:
        if not self._lost:
            with suppress(OSError):
                peer.write(control, b"STOP")

    def _await_first_sample(self) -> None:
        with self._changed:
            self._changed.wait_for(lambda: self._rows or self._lost, FIRST_SAMPLE_S)
        if self._lost:
            raise ConnectionError("it hung up")
        if not self._rows:
            raise EmgctlError(
                f"the {self._sensor.title} is connected but sends no signal",
                cause=f"it sends {len(self._odd)} bytes such as {self._odd[:20]!r}." if self._odd else "it is silent.",
                fix=f"charge it, and upload its maker's sketch {self._sensor.sketch}.",
            )

    def _hear(self, place: int, data: bytes) -> None:
        with self._changed:
            try:
                self._rows += self._sensor.decode(data, place, time.monotonic())
            except ValueError:
                self._odd = data
            del self._rows[: -round(LONGEST_GAP_S * self._sensor.rate)]  # Nobody is reading.
            self._changed.notify()

    def _lose(self) -> None:
        with self._changed:
            self._lost = True
            self._changed.notify()
