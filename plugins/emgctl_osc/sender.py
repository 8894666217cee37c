"""The socket. A receiver that is absent, or a network that drops out, must not end a performance."""

import logging
import socket
from collections.abc import Sequence

from pythonosc.osc_message_builder import OscMessageBuilder

from emgctl import EmgctlError
from emgctl_osc.spelling import Argument

log = logging.getLogger("emgctl.osc")
_LARGEST_FLOAT = 3.4e38


class Sender:
    def __init__(self, host: str, port: int) -> None:
        try:  # Once, so that no message waits for a name server.
            found = socket.getaddrinfo(host, port, type=socket.SOCK_DGRAM)
            # Most receivers listen on IPv4 alone, also where "localhost" means ::1 first.
            family, *_, address = ([each for each in found if each[0] == socket.AF_INET] or found)[0]
            self._socket = socket.socket(family, socket.SOCK_DGRAM)
        except (OSError, UnicodeError) as error:
            fix = 'check "to" under plugins, osc.'
            raise EmgctlError(f'cannot find the OSC receiver "{host}"', cause=f"{error}.", fix=fix) from error
        self._socket.setblocking(False)
        self._address = address
        self._name = f"{host}:{port}"
        self._failing = False

    def send(self, address: str, arguments: Sequence[Argument]) -> None:
        message = OscMessageBuilder(address)
        for each in arguments:
            message.add_arg(max(-_LARGEST_FLOAT, min(each, _LARGEST_FLOAT)) if isinstance(each, float) else each)
        try:
            self._socket.sendto(message.build().dgram, self._address)
        except OSError as error:
            if not self._failing:
                log.warning("warning: cannot send OSC to %s: %s. Messages are lost meanwhile.", self._name, error)
            self._failing = True
        else:
            self._failing = False

    def close(self) -> None:
        self._socket.close()
