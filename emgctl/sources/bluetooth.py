"""The computer's own Bluetooth Low Energy, through bleak."""

import asyncio
import sys
import threading
import time
from collections.abc import Callable, Coroutine, Sequence
from contextlib import ExitStack, suppress
from functools import cache
from typing import Any, NamedTuple, TypeVar

from filelock import FileLock, Timeout

from emgctl.errors import EmgctlError, import_extra
from emgctl.storage.folder import home

_CONNECT_S = 15.0
_ANSWER_S = 5.0
_FIXES = {
    "darwin": "turn Bluetooth on, and allow emgctl or Terminal under System Settings > Privacy & Security > Bluetooth",
    "linux": "turn Bluetooth on (`rfkill unblock bluetooth`, `bluetoothctl power on`)",
}
Result = TypeVar("Result")


class Signature(NamedTuple):
    """How a kind of device is known: by the start of its name if one is given, and otherwise by its service."""

    service: str
    name: str = ""

    def fits(self, name: str | None, services: Sequence[str]) -> bool:
        return (name or "").lower().startswith(self.name.lower()) if self.name else self.service in services


class Heard:
    """The addresses that a scan gathers on one thread while another waits for them."""

    def __init__(self) -> None:
        self._addresses: list[str] = []
        self._changed = threading.Condition()

    def add(self, address: str) -> None:
        with self._changed:
            if address not in self._addresses:
                self._addresses.append(address)
                self._changed.notify()

    def wait(self, seconds: float, enough: Callable[[list[str]], bool]) -> list[str]:
        deadline = time.monotonic() + seconds
        with self._changed:
            while not enough(self._addresses) and (left_s := deadline - time.monotonic()) > 0:
                self._changed.wait(min(left_s, 0.1))
            return list(self._addresses)


class Bluetooth:
    """Finds and connects the devices of some kinds. Addresses are in upper case."""

    def __init__(self, *signatures: Signature, extra: str = "ble", otherwise: str = "") -> None:
        """`extra` installs bleak, and `otherwise` is a way to do without Bluetooth."""
        self._bleak = import_extra("bleak", extra)
        self._signatures, self._otherwise = signatures, otherwise
        self._devices: dict[str, Any] = {}  # macOS can connect only to the very object that its scan gave.
        self.kinds: dict[str, Signature] = {}
        self.names: dict[str, str] = {}
        self._opened = ExitStack()

    def scan(self, seconds: float, enough: Callable[[list[str]], bool]) -> list[str]:
        """The devices heard, the first first. Stops early once `enough`, which is asked several times a second."""
        heard = Heard()

        def found(device: Any, name: str | None, services: Sequence[str]) -> None:
            if kind := next((kind for kind in self._signatures if kind.fits(name, services)), None):
                address = device.address.upper()
                self._devices[address], self.kinds[address], self.names[address] = device, kind, name or ""
                heard.add(address)

        async def start() -> Any:
            for device, service in await self._left_connected():
                found(device, device.name, [service])
            by_name = any(kind.name for kind in self._signatures)
            scanner = self._bleak.BleakScanner(
                lambda device, said: found(device, said.local_name or device.name, said.service_uuids),
                service_uuids=None if by_name else [kind.service for kind in self._signatures],
            )
            await scanner.start()
            return scanner

        try:
            scanner = _call(start(), _CONNECT_S)  # The system may be asking the user for permission.
        except OSError as error:
            fix = _FIXES.get(sys.platform, "turn Bluetooth on") + (self._otherwise and f", or {self._otherwise}")
            raise EmgctlError("Bluetooth is not available", cause=str(error), fix=f"{fix}.") from error
        try:
            return heard.wait(seconds, enough)
        finally:
            with suppress(OSError):
                _call(scanner.stop())

    def connect(self, address: str, on_lost: Callable[[], None]) -> "Peer":
        async def client() -> Any:
            return self._bleak.BleakClient(self._devices[address], disconnected_callback=lambda _: on_lost())

        if not _claim(address, self._opened):
            raise ConnectionError("another emgctl is using it")
        peer = _call(client())
        self._opened.callback(_hang_up, peer)
        _call(peer.connect(), _CONNECT_S)
        return Peer(peer)

    def close(self) -> None:
        """Disconnect every device."""
        self._opened.close()

    async def _left_connected(self) -> list[tuple[Any, str]]:
        """BlueZ keeps the link of a program that was killed, and a connected device does not advertise."""
        if sys.platform != "linux" or not hasattr(self._bleak, "BleakAdapter"):  # before bleak 3.1
            return []
        adapter, left = await self._bleak.BleakAdapter.get(), []
        for kind in self._signatures:
            for device in await adapter.get_connected_devices([kind.service]):
                with ExitStack() as trial:
                    left += [(device, kind.service)] * _claim(device.address.upper(), trial)
        return left


class Peer:
    """One connected device. Each call waits for its answer, and raises OSError if there is none."""

    def __init__(self, client: Any) -> None:
        self._client = client

    def read(self, uuid: str) -> bytes:
        return bytes(_call(self._client.read_gatt_char(uuid)))

    def write(self, uuid: str, data: bytes, *, confirmed: bool | None = True) -> None:
        """If `confirmed` is None, the write is confirmed where the device offers that."""
        _call(self._client.write_gatt_char(uuid, data, response=confirmed))

    def subscribe(self, uuid: str, hear: Callable[[bytes], None]) -> None:
        """`hear` is called on Bluetooth's own thread."""
        _call(self._client.start_notify(uuid, lambda _, data: hear(bytes(data))))


def _claim(address: str, held: ExitStack) -> bool:
    """Mark a device as in use until `held` closes or this process dies. False if a living emgctl already has."""
    path = home() / "bluetooth" / f"{''.join(filter(str.isalnum, address))}.lock"
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        held.enter_context(FileLock(path, timeout=0, thread_local=False))
    except OSError as error:  # A home that cannot be written must not cost the user their sensor.
        return not isinstance(error, Timeout)
    return True


def _hang_up(client: Any) -> None:
    with suppress(OSError):
        _call(client.disconnect())


@cache
def _loop() -> asyncio.AbstractEventLoop:
    """Windows needs a thread for it beside a window. It is kept, since bleak opens a D-Bus link for every loop."""
    loop = asyncio.new_event_loop()
    threading.Thread(target=loop.run_forever, name="bluetooth", daemon=True).start()
    return loop


def _call(work: Coroutine[Any, Any, Result], timeout_s: float = _ANSWER_S) -> Result:
    """Run bleak's work on its thread. Each system's stack fails in its own way; here all raise OSError."""
    future = asyncio.run_coroutine_threadsafe(work, _loop())
    try:
        return future.result(timeout_s)
    except Exception as error:
        words = error.args[0] if error.args and isinstance(error.args[0], str) else str(error)
        raise ConnectionError(words or "there was no answer") from error
    finally:
        future.cancel()
