"""Stand-ins for Myo armbands, for their dongle on a pty, and for bleak.

The bytes are spelt out here from the published protocols, and share nothing with emgctl's own code.
"""

import asyncio
import inspect
import os
import select
import struct
import threading
import time
import tty
from contextlib import suppress
from types import SimpleNamespace

import bleak

SERVICE = "d5060001-a904-deb9-4748-2c7f4a124842"
EMG_HANDLES = (0x2B, 0x2E, 0x31, 0x34)
_SWITCHES = {0x2C: 0x2B, 0x2F: 0x2E, 0x32: 0x31, 0x35: 0x34, 0x1D: 0x1C, 0x12: 0x11}
HANDLES = {
    f"d506{short}-a904-deb9-4748-2c7f4a124842": handle
    for short, handle in {"0401": 0x19, "0402": 0x1C, "0105": 0x2B, "0205": 0x2E, "0305": 0x31, "0405": 0x34}.items()
} | {"00002a19-0000-1000-8000-00805f9b34fb": 0x11}
_ADVERTISEMENT = bytes.fromhex("020106 1106 4248124A7F2C4847B9DE04A9010006D5")
MOTION = [0.5, -0.25, 1.0, 10.0, -20.0, 30.0]


class Armband:
    """Its first channel counts samples up to 100, its second is `mark`, and its last two are the extremes."""

    name = None

    def __init__(self, address="C8:2F:84:E5:88:AF", mark=1, battery=80):
        self.address, self.mark, self.battery = address, mark, battery
        self.awake, self.silent = True, False
        self.commands, self.subscribed = [], set()
        self.connected = self.streaming = False
        self.skip = 0  # so many EMG packets are lost next
        self._packets = 0

    def connect(self):
        self.connected, self.streaming, self.subscribed = True, False, set()
        self._started, self._packets = time.monotonic(), 0

    def command(self, data):
        self.commands.append(bytes(data).hex(" "))
        if data[:2] == b"\x01\x03":
            self.streaming, self._started, self._packets = data[2] != 0, time.monotonic(), 0

    def due(self):
        """The notifications that the clock calls for, as (handle, data)."""
        due = []
        while self.streaming and not self.silent and self._packets < (time.monotonic() - self._started) * 100:
            n, self._packets = self._packets, self._packets + 1
            if n % 2 == 0:
                due.append((0x1C, struct.pack("<10h", 16384, 0, 0, 0, 1024, -512, 2048, 160, -320, 480)))
            if n % 20 == 19:
                due.append((0x11, bytes([self.battery])))
            if self.skip:
                self.skip -= 1
                continue
            rows = [[(2 * n + row) % 100, self.mark, 0, 0, 0, 0, -128, 127] for row in (0, 1)]
            due.append((EMG_HANDLES[n % 4], struct.pack("<16b", *rows[0], *rows[1])))
        return [(handle, data) for handle, data in due if handle in self.subscribed]


class FakeDongle:
    """A BLED112 at `path`, which cuts what it sends into pieces of `piece` bytes."""

    def __init__(self, path, *armbands, piece=64):
        self.path, self.armbands, self._piece = path, armbands, piece
        self.links = {}
        self.plug_in()

    def plug_in(self):
        self._master, self._slave = os.openpty()
        tty.setraw(self._slave)
        os.set_blocking(self._master, False)
        self.path.symlink_to(os.ttyname(self._slave))
        self._plugged, self._scanning = True, False
        self._thread = threading.Thread(target=self._serve, daemon=True)
        self._thread.start()

    def unplug(self):
        if self._plugged:
            self._plugged = False
            self._thread.join()
            self.path.unlink()
            os.close(self._master)
            os.close(self._slave)
            for number in list(self.links):
                self.links.pop(number).connected = False

    def _send(self, first, group, number, payload):
        data = bytes([first, len(payload), group, number]) + payload
        with suppress(BlockingIOError):
            for start in range(0, len(data), self._piece):
                os.write(self._master, data[start : start + self._piece])

    def _serve(self):
        pending = b""
        while self._plugged:
            if select.select([self._master], [], [], 0.01)[0]:
                pending += os.read(self._master, 4096)
            while len(pending) >= 4 and len(pending) >= (end := 4 + pending[1]):
                self._obey(pending[2], pending[3], pending[4:end])
                pending = pending[end:]
            if self._scanning:
                self._advertise("11:22:33:44:55:66", b"\x02\x01\x06")  # somebody's headphones
                for armband in self.armbands:
                    if armband.awake and not armband.connected:
                        self._advertise(armband.address, _ADVERTISEMENT)
            self._notify()

    def _advertise(self, address, data):
        self._send(0x80, 6, 0, b"\xc4\x00" + _wire(address) + bytes([0, 255, len(data)]) + data)

    def _notify(self):
        for number, armband in list(self.links.items()):
            for handle, data in armband.due():
                self._send(0x80, 4, 5, struct.pack("<BHBB", number, handle, 1, len(data)) + data)
            if not armband.awake:
                self._hang_up(number, 0x0208)

    def _hang_up(self, number, reason):
        self.links.pop(number).connected = False
        self._send(0x80, 3, 4, struct.pack("<BH", number, reason))

    def _obey(self, group, number, payload):
        self._notify()  # Events come between a command and its response.
        if (group, number) in ((6, 2), (6, 4)):
            self._scanning = number == 2
            self._send(0, group, number, b"\0\0")
        elif (group, number) == (6, 3):
            assert len(payload) == 15 and not self._scanning
            link = min({0, 1, 2} - set(self.links))
            self._send(0, 6, 3, bytes([0, 0, link]))
            for armband in self.armbands:
                if armband.awake and _wire(armband.address) == payload[:6]:
                    self.links[link] = armband
                    armband.connect()
                    self._send(0x80, 3, 0, bytes([link, 5]) + payload[:7] + bytes.fromhex("0600 4000 0000 ff"))
        else:
            link = payload[0]
            self._send(0, group, number, struct.pack("<BH", link, 0 if link in self.links else 0x0186))
            if link in self.links:
                self._obey_on_link(link, (group, number), int.from_bytes(payload[1:3], "little"), payload[4:])

    def _obey_on_link(self, link, command, handle, data):
        armband = self.links[link]
        if command == (3, 0):
            self._hang_up(link, 0x0216)
        elif command == (4, 4) and handle == 0x11:
            self._send(0x80, 4, 5, struct.pack("<BHBBB", link, handle, 0, 1, armband.battery))
        else:
            if handle == 0x19:
                armband.command(data)
            elif data == b"\x01\x00":
                armband.subscribed.add(_SWITCHES[handle])
            self._send(0x80, 4, 1, struct.pack("<BHH", link, 0, handle))


def _wire(address):
    return bytes.fromhex(address.replace(":", ""))[::-1]


def _said(services):
    return SimpleNamespace(service_uuids=services, local_name=None)


def _checked(real):
    """Make a stand-in's methods refuse any call that the real class's signatures would refuse."""

    def decorate(fake):
        def check(method, signature):
            def call(*args, **keywords):
                if method.__name__ == "__init__":
                    asyncio.get_running_loop()  # On macOS, bleak's objects must be made inside the loop.
                signature.bind(*args, **keywords)
                return method(*args, **keywords)

            return call

        for name, method in list(vars(fake).items()):
            if inspect.isfunction(method) and hasattr(real, name):
                setattr(fake, name, check(method, inspect.signature(getattr(real, name))))
        return fake

    return decorate


def fake_bleak(*armbands, failure=None):
    """An object to put in `sys.modules` as bleak. With a `failure`, scanning raises it."""

    @_checked(bleak.BleakScanner)
    class Scanner:
        def __init__(self, detection_callback, service_uuids):
            self._detected = detection_callback

        async def start(self):
            if failure:
                raise failure
            self._task = asyncio.create_task(self._scan())

        async def stop(self):
            self._task.cancel()
            await asyncio.wait([self._task])

        async def _scan(self):
            while True:
                self._detected(SimpleNamespace(address="11:22:33:44:55:66", name=None), _said([]))
                for armband in armbands:
                    if armband.awake and not armband.connected:
                        self._detected(armband, _said([SERVICE]))
                await asyncio.sleep(0.01)

    @_checked(bleak.BleakClient)
    class Client:
        def __init__(self, device, disconnected_callback):
            self._armband, self._disconnected, self._callbacks = device, disconnected_callback, {}

        async def connect(self):
            self._armband.connect()
            self._task = asyncio.create_task(self._notify())

        async def disconnect(self):
            self._armband.connected = False
            await self._task

        async def read_gatt_char(self, uuid):
            assert HANDLES[uuid] == 0x11
            return bytearray([self._armband.battery])

        async def write_gatt_char(self, uuid, data, response):
            assert HANDLES[uuid] == 0x19 and response
            if not self._armband.connected:
                raise bleak.exc.BleakError("Not connected")
            self._armband.command(data)

        async def start_notify(self, uuid, callback):
            self._callbacks[HANDLES[uuid]] = callback
            self._armband.subscribed.add(HANDLES[uuid])

        async def _notify(self):
            while self._armband.connected and self._armband.awake:
                for handle, data in self._armband.due():
                    self._callbacks[handle](object(), bytearray(data))
                await asyncio.sleep(0.01)
            self._armband.connected = False
            self._disconnected(self)

    return SimpleNamespace(BleakScanner=Scanner, BleakClient=Client)
