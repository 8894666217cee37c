"""Scripts for the simulated arm, such as "rest 1s; flexion 0.5s; double flexion; free 5s"."""

import re
from dataclasses import dataclass

from emgctl.errors import EmgctlError
from emgctl.events import FREE, REST
from emgctl.options import parse_duration

FIDGETS = (FREE, "typing", "writing")
_DEFAULT_S = 0.6
_DOUBLE_BURST_S = 0.35
_DOUBLE_GAP_S = 0.3
# The unit is required, so that "digit 3" can be a gesture's name.
_STEP = re.compile(r"(?P<double>double\s+)?(?P<name>.+?)(?:\s+(?P<time>[-\d.]+\s*(?:ms|s|min)))?", re.DOTALL)


@dataclass(frozen=True)
class Step:
    """`name` is rest, one of FIDGETS, or a gesture."""

    name: str
    seconds: float = _DEFAULT_S

    @property
    def label(self) -> str:
        return FREE if self.name in FIDGETS else self.name


def doubled(gesture: str, seconds: float = _DOUBLE_BURST_S) -> list[Step]:
    return [Step(gesture, seconds), Step(REST, _DOUBLE_GAP_S), Step(gesture, seconds)]


def parse_script(script: str) -> list[Step]:
    steps: list[Step] = []
    for match in filter(None, (_STEP.fullmatch(text.strip()) for text in script.split(";"))):
        name, *rest = match["name"].split()
        if rest and name in (REST, *FIDGETS):
            raise EmgctlError(f'cannot follow the step "{match[0]}"', fix=f'write it like "{name} 2s".')
        seconds = [parse_duration(match["time"])] if match["time"] else []
        steps += doubled(match["name"], *seconds) if match["double"] else [Step(match["name"], *seconds)]
    if not steps:
        raise EmgctlError("the script has no steps", fix='write it like "rest 1s; flexion 0.5s; free 5s".')
    return steps
