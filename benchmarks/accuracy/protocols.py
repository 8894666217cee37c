"""Which protocol runs on which repositories. Each protocol is one table in docs/benchmarks.md."""

from collections.abc import Callable
from dataclasses import dataclass

from model.repositories import (
    CROWD,
    DISCO,
    HOBBY,
    INTENSITY,
    MONTH,
    NINAPRO,
    POLISH_SIGNS,
    READINGS,
    SHIFT,
    UNIBO,
    WORK,
    Person,
    Repository,
)

from . import armband, crowd, sensors
from .scoring import Figures
from .systems import System


@dataclass(frozen=True)
class Part:
    """As much of a protocol as runs on one group of people."""

    protocol: str
    measure: Callable[[System, Person], Figures]
    repository: Repository  # has the people
    also_reads: tuple[Repository, ...] = ()


PARTS = (
    Part("work", armband.work, DISCO, (WORK,)),
    Part("crowd", crowd.crowd, CROWD, (WORK,)),
    Part("dial", armband.dial, DISCO, (WORK,)),
    Part("lock", armband.lock, DISCO, (WORK,)),
    Part("anyday", armband.next_day, DISCO, (WORK,)),
    Part("anyday", armband.month, MONTH),
    Part("use", armband.in_use, DISCO, (WORK, POLISH_SIGNS)),
    Part("turned", armband.turned, DISCO, (WORK,)),
    Part("turned", armband.really_turned, SHIFT),
    Part("anyone", armband.anyone, DISCO, (WORK,)),
    Part("anyone", crowd.newcomer, CROWD),
    Part("holds", armband.holds, READINGS, (WORK,)),
    Part("hobby", sensors.hobby, HOBBY),
    Part("board", sensors.board, UNIBO),
    Part("switch", sensors.switch_holds, UNIBO),
    Part("switch", sensors.switch_taps, DISCO),
    Part("switch", sensors.switch_at_rest, READINGS),
    Part("presets", sensors.presets_on_envelopes, NINAPRO),
    Part("presets", sensors.presets_on_one_channel, INTENSITY),
)
PROTOCOLS = list(dict.fromkeys(part.protocol for part in PARTS))
