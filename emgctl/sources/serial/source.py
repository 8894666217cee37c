"""The source behind `serial:PORT`: which port, and the same board again after it has been unplugged."""

from dataclasses import replace

from serial.tools.list_ports_common import ListPortInfo

from emgctl.errors import EmgctlError, listed
from emgctl.events import Stream
from emgctl.sources.base import Source, SourceRequest
from emgctl.sources.ports import PortAbsentError, is_myo_dongle, is_usb_or_bluetooth, list_ports
from emgctl.sources.reconnecting import ReconnectingSource
from emgctl.sources.serial import umyo
from emgctl.sources.serial.link import SerialLink
from emgctl.sources.serial.settings import Settings

_HIGHEST_RATE = 100_000


class SerialSource(ReconnectingSource):
    """A board on a serial port. The attributes say what was found."""

    port: str
    format: str
    baud: int

    def __init__(self, request: SourceRequest) -> None:
        if request.rate is not None and not 1 <= request.rate <= _HIGHEST_RATE:
            raise EmgctlError(f"a board cannot run at {request.rate:g} Hz", fix=f"give 1 to {_HIGHEST_RATE} Hz.")
        self._request = request
        self._settings = Settings.parse(request.argument)
        self.port = self._settings.port or _only_likely_port("umyo" if self._settings.format == "umyo" else "serial")
        self._identity = next((_identity(port) for port in list_ports() if port.device == self.port), None)
        self._lost_earlier = 0
        self._found = False
        super().__init__()

    @property
    def nominal_rate(self) -> float | None:
        """The rate that the board claims, if it does."""
        return self._newest.framing.nominal_rate

    @property
    def lost_samples(self) -> int:
        """How many were lost or damaged while the board was connected."""
        return self._lost_earlier + self._newest.framing.lost

    def connect(self) -> Source:
        if self._found:
            return self._open_again()
        self._newest = self._open(replace(self._settings, port=self.port), self._request.expected)
        self.format, self.baud, self._found = self._newest.framing.name, self._newest.baud, True
        return self._newest

    def _open_again(self) -> SerialLink:
        settings = replace(self._settings, port=self._port_now(), baud=self.baud, format=self.format)
        units = self._newest.framing.units  # A neighbour's sensor must never take over.
        link = self._open(replace(settings, units=units), self.stream)
        link.take_early()  # Their time is part of the outage.
        self.port, self._lost_earlier, self._newest = settings.port, self.lost_samples, link
        return link

    def _open(self, settings: Settings, expected: Stream | None) -> SerialLink:
        usual, channels = (expected.rate, expected.channels) if expected else (None, ())
        return SerialLink(
            settings, self.closing, rate=self._request.rate, expected_rate=usual, expected_channels=channels
        )

    def _port_now(self) -> str:
        """A USB device may come back under another name."""
        same = [port.device for port in list_ports() if self._identity and _identity(port) == self._identity]
        return same[0] if len(same) == 1 else self.port


def open_umyo(request: SourceRequest) -> Source:
    """`umyo:PORT` is `serial:PORT` with nothing left to detect."""
    return SerialSource(replace(request, argument=f"{request.argument},baud={umyo.BAUD},format=umyo"))


def _identity(port: ListPortInfo) -> tuple[object, ...] | None:
    return (port.vid, port.pid, port.serial_number or port.location) if port.vid else None


def _only_likely_port(source: str) -> str:
    ports = list_ports()
    likely = [port.device for port in ports if is_usb_or_bluetooth(port) and not is_myo_dongle(port)]
    if len(likely) > 1:
        raise EmgctlError(
            "more than one port could be the board",
            cause=f"this computer has {listed(likely)}.",
            fix=f"name it, as in --source {source}:{likely[0]}.",
        )
    if not likely:
        raise PortAbsentError(
            "no board is plugged in",
            cause=f"this computer has {'only ' * bool(ports)}{listed(p.device for p in ports) or 'no serial ports'}.",
            fix=f"plug it in, with a cable that carries data, or name its port with --source {source}:PORT.",
        )
    return likely[0]
