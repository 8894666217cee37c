"""The Myo's own USB dongle, a Bluegiga BLED112."""

import struct
import threading
import time
import uuid
from collections import deque
from collections.abc import Callable
from contextlib import suppress

from emgctl.errors import EmgctlError
from emgctl.sources import ports
from emgctl.sources.bluetooth import Heard
from emgctl.sources.myo import bgapi
from emgctl.sources.myo.bgapi import Kind, Message
from emgctl.sources.myo.protocol import BATTERY, EMG, IMU, SERVICE, Characteristic, Listener

ANSWER_S = 3.0
_POLL_S = 0.05
_N_CONNECTIONS = 3
_SERVICE_BYTES = uuid.UUID(SERVICE).bytes[::-1]
# A public address; a connection event every 7.5 ms, which 200 Hz needs; lost after 640 ms; none skipped.
_LINK_SETTINGS = struct.pack("<B4H", 0, 6, 6, 64, 0)
_BY_HANDLE = {characteristic.handle: characteristic for characteristic in (*EMG, IMU, BATTERY)}
_READ_VALUE = 0  # the type of a VALUE that answers a read, where the others are notifications


def dongle_ports() -> list[str]:
    return [port.device for port in ports.list_ports() if ports.is_myo_dongle(port)]


class Dongle:
    """A `Radio`. One thread reads the port; commands take turns, and wait for what it finds."""

    def __init__(self, name: str) -> None:
        self._port = ports.open_port(name, 115200, 0)
        self._listeners: dict[int, Listener] = {}
        self._heard = Heard()
        self._inbox: deque[Message] = deque(maxlen=64)
        self._arrived = threading.Condition()
        self._turn = threading.RLock()
        self._over = False
        self._reader = threading.Thread(target=self._read, name="myo dongle", daemon=True)
        self._reader.start()
        try:
            # A program that crashed leaves the dongle scanning or connected, and such an armband stays hidden.
            self._command(bgapi.END_SCAN)
            for number in range(_N_CONNECTIONS):
                self._command(bgapi.DISCONNECT, bytes([number]))
        except BaseException as error:
            self._close_port()
            if not isinstance(error, OSError):
                raise
            raise EmgctlError(
                f"{name} does not answer like a Myo dongle",
                cause="it is another device, or another program is reading it too.",
                fix="quit Myo Connect, and plug the dongle in again; `emgctl devices` lists the ports.",
            ) from error

    def scan(self, seconds: float, enough: Callable[[list[str]], bool]) -> list[str]:
        self._heard = Heard()
        _check(self._command(bgapi.SCAN, b"\x01"))
        found = self._heard.wait(seconds, lambda heard: self._over or enough(heard))
        self._command(bgapi.END_SCAN)
        return found

    def connect(self, address: str, listener: Listener) -> "_Connection":
        with self._turn:
            answer = self._command(bgapi.CONNECT, bytes.fromhex(address.replace(":", ""))[::-1] + _LINK_SETTINGS)
            _check(answer)
            number = answer[2]
            self._await(lambda kind, payload: kind == bgapi.CONNECTED and payload[0] == number and payload[1] & 1 == 1)
            self._listeners[number] = listener
        return _Connection(self, number)

    def close(self) -> None:
        with suppress(OSError):
            self._command(bgapi.END_SCAN)
            for number in list(self._listeners):
                self._command(bgapi.DISCONNECT, bytes([number]))
        self._close_port()

    def exchange(self, kind: Kind, number: int, payload: bytes) -> bytes:
        """Read or write an attribute on one connection, and wait until the armband has answered."""
        endings = (bgapi.VALUE, bgapi.COMPLETED, bgapi.DISCONNECTED)
        with self._turn:
            _check(self._command(kind, bytes([number]) + payload)[1:])
            ending = self._await(lambda kind, payload: kind in endings and payload[0] == number)
        if ending.kind == bgapi.DISCONNECTED:
            raise ConnectionError("the armband hung up")
        if ending.kind == bgapi.COMPLETED:
            _check(ending.payload[1:])
        return ending.payload[5:]

    def _command(self, kind: Kind, payload: bytes = b"") -> bytes:
        with self._turn:
            with self._arrived:
                self._inbox.clear()
            self._port.write(bytes(Message(kind, payload)))
            return self._await(lambda answered, _: answered == kind).payload

    def _await(self, wanted: Callable[[Kind, bytes], bool]) -> Message:
        deadline = time.monotonic() + ANSWER_S
        with self._arrived:
            while True:
                while self._inbox:
                    if wanted(*(message := self._inbox.popleft())):
                        return message
                if self._over:
                    raise ConnectionError("the dongle was unplugged")
                if (left_s := deadline - time.monotonic()) <= 0:
                    raise TimeoutError("there was no answer")
                self._arrived.wait(left_s)

    def _read(self) -> None:
        parser = bgapi.Parser()
        with suppress(*ports.PORT_ERRORS):
            while not self._over:
                for message in parser.feed(ports.read_waiting(self._port, _POLL_S)):
                    self._route(message)
        with self._arrived:
            self._over = True
            self._arrived.notify_all()
        for listener in list(self._listeners.values()):
            listener.lose()

    def _route(self, message: Message) -> None:
        kind, payload = message
        if kind == bgapi.ADVERTISED:
            if _SERVICE_BYTES in payload[11:]:
                self._heard.add(payload[2:8][::-1].hex(":").upper())
        elif kind == bgapi.VALUE and payload[3] != _READ_VALUE:
            listener = self._listeners.get(payload[0])
            if listener and (characteristic := _BY_HANDLE.get(int.from_bytes(payload[1:3], "little"))):
                listener.hear(characteristic, payload[5:])
        else:
            if kind == bgapi.DISCONNECTED and (listener := self._listeners.pop(payload[0], None)):
                listener.lose()
            with self._arrived:
                self._inbox.append(message)
                self._arrived.notify_all()

    def _close_port(self) -> None:
        self._over = True
        self._reader.join()
        with suppress(*ports.PORT_ERRORS):
            self._port.close()


class _Connection:
    def __init__(self, dongle: Dongle, number: int) -> None:
        self._dongle, self._number = dongle, number

    def read(self, characteristic: Characteristic) -> bytes:
        return self._dongle.exchange(bgapi.READ, self._number, struct.pack("<H", characteristic.handle))

    def write(self, characteristic: Characteristic, data: bytes) -> None:
        self._write(characteristic.handle, data)

    def subscribe(self, characteristic: Characteristic) -> None:
        self._write(characteristic.handle + 1, b"\x01\x00")  # On a Myo, each value is followed by its switch.

    def _write(self, handle: int, data: bytes) -> None:
        self._dongle.exchange(bgapi.WRITE, self._number, struct.pack("<HB", handle, len(data)) + data)


def _check(result: bytes) -> None:
    if code := int.from_bytes(result[:2], "little"):
        raise ConnectionError(f"the dongle reported error {code:#06x}")
