"""What the lines above a table say about it: the rate, and the titles of tools that write no header row."""

import json
import re
from collections.abc import Sequence
from contextlib import suppress
from itertools import pairwise

from emgctl.readers.contents import usable_rate
from emgctl.readers.text.decoding import number
from emgctl.readers.text.layout import Layout, split

_FIGURE = r"(\d+(?:[.,]\d+)?(?:e[-+]?\d+)?)"
_BETWEEN = r"""[\s"']*+(?:[\[(]?(k?hz|sps)[\])]?)?[\s"':=,;]*"""
_RATE_WORDS = r"sampl(?:e|ing)[ _-]?(?:rate|freq(?:uency)?)|^\W{0,4}(?:frequency|rate|fs|s_?rate|sfreq)"
_RATE = rf"(?i)(?:{_RATE_WORDS})_?{_BETWEEN}{_FIGURE} ?(k?hz)?"
_PERIOD = rf"(?i)^\W{{0,4}}(?:interval|delta_x)[\s:=,;]+{_FIGURE} ?(ms)?|^{_FIGURE} (m?)sec/sample"
_VICON_SECTION = r"(Devices|Joints|Model Outputs|Segments|Trajectories)[,;\s]*"


def without_other_sections(lines: list[str]) -> list[str]:
    """A Vicon export with all but its analogue devices blanked. Any other file is left as it is."""
    if not lines or not lines[0].startswith(("Devices", "Events", "Joints", "Model Outputs", "Gait Cycle")):
        return lines
    starts = [n for n, line in enumerate(lines) if line[0].isalpha() and re.fullmatch(_VICON_SECTION, line)]
    for start, end in pairwise([*starts, len(lines)]):
        if lines[start].startswith("Devices"):
            return ["\n"] * start + lines[start:end]
    return lines


def stated_rate(preamble: Sequence[str], separator: str, title: str) -> float | None:
    """The rate that the lines give for the column with this title."""
    lines = [line.strip() for line in preamble if line.strip()]
    own = [line for line in lines if len(title) > 3 and f"{title} " in line]
    for line in [*own, *lines]:
        if match := re.search(_RATE, line):
            return _hertz(match[2], match[1] or match[3])
        if match := re.search(_PERIOD, line):
            period = number(match[1] or match[3])
            return usable_rate((1000 if match[2] or match[4] else 1) / period) if period else None
    for upper, lower in pairwise(split(line, separator) for line in lines):
        for key, value in zip(upper, lower, strict=False):
            if re.fullmatch(rf"(?i)(?:{_RATE_WORDS}|devices$){_BETWEEN}", key.strip()) and number(value):
                return _hertz(value, "")
    return None


def _hertz(figure: str, unit: str | None) -> float | None:
    if re.fullmatch(r"[1-9]\d?,000", figure) and (unit or "").lower() != "khz":
        figure = figure.replace(",", "")
    return usable_rate((number(figure) or 0) * (1000 if (unit or "").lower() == "khz" else 1))


def stated_titles(preamble: Sequence[str], layout: Layout) -> list[str] | None:
    text = "".join(preamble)
    titles = None
    if "OpenSignals" in text:
        titles = _opensignals(preamble)
    elif "OpenBCI" in text and not any("Channel" in title for title in layout.titles):
        titles = _old_openbci(text, layout)
    elif match := re.search(r"(?m)^# Labels:=(.*)", text):
        titles = [title.strip() for title in match[1].strip().split("\t")]
    filled = max(n + 1 for n, kind in enumerate(layout.kinds) if kind != "empty")
    return [*titles, *[""] * len(layout.kinds)][: len(layout.kinds)] if titles and len(titles) >= filled else None


def _opensignals(preamble: Sequence[str]) -> list[str] | None:
    """Each device's columns end with its analogue channels, whose sensors are listed apart."""
    for line in preamble:
        with suppress(ValueError, LookupError, TypeError, AttributeError, RecursionError):
            titles = []
            for device in sorted(json.loads(line[line.index("{") :]).values(), key=lambda d: d.get("position", 0)):
                columns, sensors = device["column"], device["sensor"]
                extra = len(columns) - len(sensors)
                titles += [title if title == "nSeq" else f"{title} (digital)" for title in columns[:extra]]
                any_emg = any("EMG" in sensor.upper() for sensor in sensors)
                for title, sensor in zip(columns[extra:], sensors, strict=True):
                    titles.append(f"{title} {sensor}" + " (other)" * (any_emg and "EMG" not in sensor.upper()))
            return titles
    return None


def _old_openbci(text: str, layout: Layout) -> list[str]:
    """An index, the channels, usually three of acceleration, and then any clocks."""
    numbers = next((n for n, kind in enumerate(layout.kinds) if kind != "number"), len(layout.kinds)) - 1
    stated = re.search(r"(?i)number of channels\W+(\d{1,3})", text)
    count = int(stated[1]) if stated else max((n for n in (4, 8, 16) if n <= numbers), default=numbers)
    titles = ["Sample Index", *(f"EXG Channel {n}" for n in range(count)), *(f"Accel Channel {n}" for n in range(3))]
    return titles + ["Timestamp" if kind == "stamp" else "Other" for kind in layout.kinds[len(titles) :]]
