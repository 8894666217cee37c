"""The computer's own Bluetooth as a Myo's `Radio`."""

from functools import partial

from emgctl.sources.bluetooth import Bluetooth, Peer, Signature
from emgctl.sources.myo.protocol import SERVICE, Characteristic, Listener

MYO = Signature(SERVICE)


class OwnRadio:
    def __init__(self) -> None:
        self._bluetooth = Bluetooth(MYO, extra="myo", otherwise="plug in the Myo's dongle")
        self.scan, self.close = self._bluetooth.scan, self._bluetooth.close

    def connect(self, address: str, listener: Listener) -> "_Connection":
        return _Connection(self._bluetooth.connect(address, listener.lose), listener)


class _Connection:
    def __init__(self, peer: Peer, listener: Listener) -> None:
        self._peer, self._listener = peer, listener

    def read(self, characteristic: Characteristic) -> bytes:
        return self._peer.read(characteristic.uuid)

    def write(self, characteristic: Characteristic, data: bytes) -> None:
        self._peer.write(characteristic.uuid, data)

    def subscribe(self, characteristic: Characteristic) -> None:
        self._peer.subscribe(characteristic.uuid, partial(self._listener.hear, characteristic))
