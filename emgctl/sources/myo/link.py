"""One connection to one or two armbands, from the scan to the goodbye."""

import threading
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import ExitStack, suppress
from itertools import cycle

from emgctl.errors import EmgctlError, listed
from emgctl.events import Samples
from emgctl.sources.base import Source
from emgctl.sources.myo import protocol
from emgctl.sources.myo.bluetooth import OwnRadio
from emgctl.sources.myo.dongle import Dongle, dongle_ports
from emgctl.sources.myo.merging import Band, Merger
from emgctl.sources.myo.protocol import BATTERY, COMMAND, Connection, Radio
from emgctl.sources.myo.settings import Settings

SCAN_S = 10.0
FIRST_SAMPLE_S = 5.0


class MyoLink(Source):
    def __init__(self, settings: Settings, closing: threading.Event) -> None:
        self._settings = settings
        self._merger = Merger(settings.n_bands, count_gaps=settings.count_gaps)
        self.stream = self._merger.stream
        self._connections: list[Connection] = []
        self._vibration: Future[None] | None = None
        self._opened = ExitStack()
        with self._opened:
            try:
                self._start(closing)
            except OSError as error:
                raise EmgctlError(
                    "cannot connect to the Myo",
                    cause=f"{str(error).rstrip('.')}.",
                    fix="bring it nearer, charge it, and quit Myo Connect.",
                ) from error
            self._motor = ThreadPoolExecutor(1, "myo vibration")
            self._opened.callback(self._motor.shutdown, cancel_futures=True)
            self._opened = self._opened.pop_all()
        self._update_status()

    def read(self, timeout_s: float) -> Samples:
        self._merger.wait(timeout_s)
        self._update_status()
        return self._merger.take()

    def feedback(self, locked: bool) -> None:
        if not self._settings.vibrate:
            return
        if self._vibration:
            self._vibration.cancel()  # If it is still waiting, it would tell of a state that is over.
        with suppress(RuntimeError):  # The link has just been closed.
            self._vibration = self._motor.submit(self._vibrate, locked)

    def close(self) -> None:
        self._opened.close()

    def _start(self, closing: threading.Event) -> None:
        radios = self._open_radios()
        self.addresses = _choose(radios[0], self._settings, closing)
        for address, band, radio in zip(self.addresses, self._merger.bands, cycle(radios)):
            connection = radio.connect(address, band)
            self._opened.callback(_let_sleep, connection, band)
            self._connections.append(connection)
            connection.write(COMMAND, protocol.NEVER_SLEEP)
            with suppress(OSError):  # Some systems keep the battery's service to themselves.
                band.hear(BATTERY, connection.read(BATTERY))
                connection.subscribe(BATTERY)
            for characteristic in (protocol.IMU, *protocol.EMG):
                connection.subscribe(characteristic)
        for connection in self._connections:
            connection.write(COMMAND, protocol.START_FILTERED if self._settings.filtered else protocol.START_UNFILTERED)
        if not self._merger.wait(FIRST_SAMPLE_S):
            raise EmgctlError(
                "the Myo is connected but sends no signal",
                cause="its battery is nearly empty, or its firmware is too old to stream EMG.",
                fix="charge it, and update it with Myo Connect.",
            )

    def _open_radios(self) -> list[Radio]:
        settings, radios = self._settings, list[Radio]()
        names = () if settings.bluetooth else settings.ports or dongle_ports()[: settings.n_bands]
        for name in names or [""]:
            radios.append(Dongle(name) if name else OwnRadio())
            self._opened.callback(radios[-1].close)
        return radios

    def _vibrate(self, locked: bool) -> None:
        for connection in self._connections:
            with suppress(OSError):  # `read` finds out that the link is dead.
                connection.write(COMMAND, protocol.VIBRATE_MEDIUM if locked else protocol.VIBRATE_SHORT)

    def _update_status(self) -> None:
        levels = [f"{band.battery_percent}%" for band in self._merger.bands if band.battery_percent is not None]
        self.status = f"battery {listed(levels)}" if levels else ""


def _choose(radio: Radio, settings: Settings, closing: threading.Event) -> tuple[str, ...]:
    """The armbands' addresses: those named, in their order, and then others in the order of their addresses."""

    def complete(heard: list[str]) -> bool:
        return len(heard) >= settings.n_bands and set(settings.addresses) <= set(heard)

    heard = radio.scan(SCAN_S, lambda heard: closing.is_set() or complete(heard))
    if not complete(heard):
        missing = [address for address in settings.addresses if address not in heard]
        wanted = f"the Myo {listed(missing)}" if missing else "a second Myo" if heard else "a Myo"
        in_reach = f" In reach: {listed(heard)}." if heard else ""
        raise EmgctlError(
            f"cannot find {wanted}",
            cause=f"it is asleep, charging, or connected to something else.{in_reach}",
            fix="unplug its charging cable, move it until its logo glows, and quit Myo Connect.",
        )
    others = [address for address in heard if address not in settings.addresses]
    return (*settings.addresses, *sorted(others[: settings.n_bands - len(settings.addresses)]))


def _let_sleep(connection: Connection, band: Band) -> None:
    """Or the armband would stream until its battery is empty."""
    if not band.lost:
        with suppress(OSError):
            connection.write(COMMAND, protocol.STOP)
            connection.write(COMMAND, protocol.SLEEP_WHEN_STILL)
