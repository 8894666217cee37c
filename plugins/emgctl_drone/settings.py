"""What a mapping may write under `plugins: drone:`."""

import re
from typing import NamedTuple

from emgctl import EmgctlError, Parameter

TELLO_PORT = 8889
TELLO_STATE_PORT = 8890

_HOST = r"(?P<host>[A-Za-z0-9][A-Za-z0-9.-]*)"
_FORMS = (
    r"sim",
    rf"tello:{_HOST}(:(?P<port>[0-9]{{1,5}}))?",
    rf"mavlink:(udpin|udpout|tcp):{_HOST}:(?P<port>[0-9]{{1,5}})",
    r"mavlink:(/dev/[\w/.:-]+|COM[0-9]+)(,[0-9]+)?",
)


class Address(NamedTuple):
    protocol: str
    link: str  # all that follows the protocol
    host: str
    port: int


def parse_address(text: str) -> Address:
    """The parts of an address. Nothing is looked up or opened."""
    for form in _FORMS:
        if match := re.fullmatch(form, text):
            protocol, _, link = text.partition(":")
            parts = match.groupdict()
            port = int(parts.get("port") or TELLO_PORT)
            if 0 < port < 2**16:
                return Address(protocol, link, parts.get("host", ""), port)
    raise EmgctlError(
        f'"{text}" is not a drone\'s address',
        fix="write sim, tello:HOST[:PORT], mavlink:udpin:HOST:PORT (or udpout or tcp), or mavlink:SERIAL_PORT[,BAUD].",
    )


def _number(name: str, summary: str, default: float, minimum: float, maximum: float) -> Parameter:
    return Parameter(name, type(default), summary, default=default, minimum=minimum, maximum=maximum)


SETTINGS = [
    Parameter("address", str, "sim, tello:HOST or mavlink:LINK.", check=parse_address, effect="connects to"),
    _number("speed_m_s", "The top speed over the ground.", 0.5, 0.05, 5),
    _number("climb_m_s", "The top speed up and down.", 0.4, 0.05, 2),
    _number("turn_deg_s", "The top rate of turn.", 45.0, 5, 100),
    _number("ramp_s", "The time from a hover to top speed.", 0.5, 0.1, 10),
    _number("max_height_m", "It does not climb above this.", 2.5, 1, 120),
    _number("takeoff_height_m", "How high a MAVLink vehicle takes off. A Tello chooses for itself.", 1.5, 1, 10),
    _number("min_battery_percent", "At this charge it lands, and will not take off.", 20, 5, 90),
    _number("land_after_loss_s", "It lands once the signal or the link has been lost this long.", 5.0, 0, 30),
    _number("land_after_idle_s", "It lands after this long with no command.", 60.0, 5, 600),
    _number("state_port", "The local port on which a Tello's state arrives.", TELLO_STATE_PORT, 1, 2**16 - 1),
]
