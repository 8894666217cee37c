"""The computer's own Bluetooth, through bleak."""

import asyncio
import sys
import threading
from collections.abc import Callable, Coroutine
from contextlib import suppress
from typing import Any, TypeVar

from emgctl.errors import EmgctlError, import_extra
from emgctl.sources.myo.protocol import SERVICE, Characteristic, Heard, Listener

_CONNECT_S = 15.0
_ANSWER_S = 5.0
_FIXES = {
    "darwin": "turn Bluetooth on, and allow your terminal under System Settings > Privacy & Security > Bluetooth",
    "linux": "turn Bluetooth on (`rfkill unblock bluetooth`, `bluetoothctl power on`)",
}
Result = TypeVar("Result")


class Bluetooth:
    """A `Radio`. bleak gets an event loop on a thread of its own, which Windows needs beside a window anyway."""

    def __init__(self) -> None:
        self._bleak = import_extra("bleak", "myo")
        self._devices: dict[str, Any] = {}  # macOS can connect only to the very object that its scan gave.
        self._clients: list[Any] = []
        self._loop = asyncio.new_event_loop()
        self._thread = threading.Thread(target=self._loop.run_forever, name="myo bluetooth", daemon=True)
        self._thread.start()

    def scan(self, seconds: float, enough: Callable[[list[str]], bool]) -> list[str]:
        heard = Heard()

        def detected(device: Any, advertisement: Any) -> None:
            if SERVICE in advertisement.service_uuids:
                self._devices[device.address.upper()] = device
                heard.add(device.address.upper())

        async def start() -> Any:
            scanner = self._bleak.BleakScanner(detected, service_uuids=[SERVICE])
            await scanner.start()
            return scanner

        try:
            scanner = self.call(start(), _CONNECT_S)  # The system may be asking the user for permission.
        except OSError as error:
            raise EmgctlError(
                "Bluetooth is not available",
                cause=str(error),
                fix=f"{_FIXES.get(sys.platform, 'turn Bluetooth on')}, or plug in the Myo's dongle.",
            ) from error
        try:
            return heard.wait(seconds, enough)
        finally:
            with suppress(OSError):
                self.call(scanner.stop())

    def connect(self, address: str, listener: Listener) -> "_Connection":
        async def connect() -> Any:
            client = self._bleak.BleakClient(self._devices[address], disconnected_callback=lambda _: listener.lose())
            self._clients.append(client)
            await client.connect()
            return client

        return _Connection(self, self.call(connect(), _CONNECT_S), listener)

    def close(self) -> None:
        for client in self._clients:
            with suppress(OSError):
                self.call(client.disconnect())
        self._loop.call_soon_threadsafe(self._loop.stop)
        self._thread.join(_ANSWER_S)
        if not self._thread.is_alive():
            self._loop.close()

    def call(self, work: Coroutine[Any, Any, Result], timeout_s: float = _ANSWER_S) -> Result:
        """Run bleak's work on its thread. Each system's stack fails in its own way; here all raise OSError."""
        future = asyncio.run_coroutine_threadsafe(work, self._loop)
        try:
            return future.result(timeout_s)
        except Exception as error:
            words = error.args[0] if error.args and isinstance(error.args[0], str) else str(error)
            raise ConnectionError(words or "there was no answer") from error
        finally:
            future.cancel()


class _Connection:
    def __init__(self, radio: Bluetooth, client: Any, listener: Listener) -> None:
        self._call, self._client, self._listener = radio.call, client, listener

    def read(self, characteristic: Characteristic) -> bytes:
        return bytes(self._call(self._client.read_gatt_char(characteristic.uuid)))

    def write(self, characteristic: Characteristic, data: bytes) -> None:
        self._call(self._client.write_gatt_char(characteristic.uuid, data, response=True))

    def subscribe(self, characteristic: Characteristic) -> None:
        def notified(_: object, data: bytearray) -> None:
            self._listener.hear(characteristic, bytes(data))

        self._call(self._client.start_notify(characteristic.uuid, notified))
