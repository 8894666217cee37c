"""From bytes to lines, and from a cell to a number or a time."""

import codecs
import io
import math
import re
from datetime import date
from typing import Any

import numpy as np
from numpy.typing import NDArray

from emgctl.errors import EmgctlError
from emgctl.readers.contents import MAX_LINE_LENGTH, MAX_VALUES, check_shape, other_kind

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),  # before UTF-16, whose mark it begins with
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_MAX_LINES = MAX_VALUES // 4
_PROBE = 4096
_CONTROLS = [chr(code) for code in range(32) if chr(code) not in "\t\n\r\x1b"]
_MISSING = frozenset(("", "na", "n/a", "#n/a", "null", "none"))
_DECIMAL_COMMA = re.compile(r"[-+]?\d+,\d+(?:[eE][-+]?\d+)?")
_STAMP = re.compile(
    r"(?:(\d{1,4})[-/.](\d\d?)[-/.](\d{1,4})[T _]+)?(?:(\d\d?):)?(\d\d?):(\d\d?)(?:[.,:](\d{1,9}))?"
    r" ?(?:([AP])M|Z|[-+]\d\d:?\d\d)?",
    re.IGNORECASE,
)
DAY_S = 86_400
_DAYS = 1000  # Dates are counted round so many, which keeps the seconds small and so precise.


def text_of(data: bytes, name: str) -> str:
    """Bytes that are not UTF-8 are kept as surrogates, since few of them matter."""
    encoding = _encoding(data)
    text = data.decode(encoding, "surrogateescape" if encoding == "utf-8" else "ignore")
    text = text.lstrip("\ufeff").rstrip("\0\x1a")  # A logger that lost power leaves zeros.
    # A log may begin with a board's boot noise, and other kinds of file with a header in words.
    middle = len(text) // 2
    if text.count("\0", 0, _PROBE) > 8 or _is_noise(text[middle : middle + _PROBE]):
        fix = "If it is a WFDB signal, put its .hea file beside it." * name.lower().endswith(".dat")
        raise other_kind(name, f"it is no text, and begins like no format that is known. {fix}".strip())
    return text


def _is_noise(text: str) -> bool:
    controls = sum(map(text.count, _CONTROLS))
    undecoded = len(text) - len(text.encode(errors="ignore").decode())
    return controls > max(8, len(text) / 20) or undecoded > max(8, 0.3 * len(text), 100 * text.count("\n"))


def lines_of(text: str, name: str) -> list[str]:
    """The lines with their ends."""
    if len(text) > _MAX_LINES and max(text.count("\n"), text.count("\r")) > _MAX_LINES:
        raise EmgctlError(f"it has more than {_MAX_LINES:,} lines", place=name, fix="split it into parts.")
    if len(text) > 2 * MAX_VALUES:
        check_shape(max(1, *map(text.count, ",;\t")), 1, name)
    # StringIO needs four times the memory, but splitlines knows of more line ends than files have.
    is_plain = not any(mark in text for mark in "\v\f\x1c\x1d\x1e\x85\u2028\u2029")
    lines = text.splitlines(keepends=True) if is_plain else io.StringIO(text, newline="").readlines()
    if max(map(len, lines), default=0) > MAX_LINE_LENGTH:
        line = next(n for n, line in enumerate(lines, 1) if len(line) > MAX_LINE_LENGTH)
        message = f"this line is longer than {MAX_LINE_LENGTH:,} characters"
        raise EmgctlError(message, place=f"{name}:{line}", fix="save it with a line for each sample.")
    return lines


def _encoding(data: bytes) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    even, odd = data[0:400:2], data[1:400:2]
    for high, low, encoding in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if high.count(0) > 0.7 * len(high) and not low.count(0):
            return encoding
    return "utf-8"


def is_legacy(text: str) -> bool:
    """Whether some of it was not UTF-8."""
    return not text.isascii() and any("\udc80" <= letter <= "\udcff" for letter in text)


def as_western(text: str) -> str:
    """A title in the commonest old code page, which is good enough for the µ of µV."""
    return text.encode("utf-8", "surrogateescape").decode("cp1252", "replace") if is_legacy(text) else text


def number(cell: str, *, comma: bool = True) -> float | None:
    """The cell's value, or None for text and for an empty cell. `comma` allows a decimal comma."""
    try:
        return None if "_" in cell else float(cell)
    except ValueError:
        plain = cell.strip().replace("−", "-")
        if comma and _DECIMAL_COMMA.fullmatch(plain):
            return float(plain.replace(",", "."))
        return number(plain, comma=False) if "−" in cell else None


def is_missing(cell: str) -> bool:
    return cell.strip().lower() in _MISSING


def is_value(cell: str) -> bool:
    return number(cell) is not None or bool(_STAMP.fullmatch(cell.strip()))


def stamps_seconds(stamps: NDArray[Any]) -> NDArray[np.float64]:
    """A column of times of day as seconds, which run on past midnight."""
    known = {stamp: _stamp_seconds(stamp) for stamp in set(stamps)}
    seconds = np.array([known[stamp] for stamp in stamps])
    days_back = -np.diff(seconds, prepend=seconds[0]) / DAY_S
    days_owed = np.cumsum(np.where(days_back > _DAYS - 0.1, _DAYS, days_back > 0.9))
    return np.asarray(seconds + days_owed * DAY_S, dtype=float)


def _stamp_seconds(cell: str) -> float:
    """The seconds in a time of day, with or without a date; NaN for anything else."""
    if not (match := _STAMP.fullmatch(cell.strip())):
        return math.nan
    year, month, day, hours, minutes, seconds, fraction, half = match.groups()
    hour = int(hours or 0) % 12 + 12 * (half in "pP") if half else int(hours or 0)
    try:  # Only with the year first is the order of day and month certain.
        days = date(int(year), int(month), int(day)).toordinal() % _DAYS if len(year or "") == 4 else 0
    except ValueError:
        return math.nan
    return days * DAY_S + hour * 3600 + int(minutes) * 60 + int(seconds) + float(f"0.{fraction or 0}")
