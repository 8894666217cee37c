"""Checks on the arguments that the command line's parser would have made."""

from collections.abc import Iterable
from numbers import Integral, Real

from emgctl.errors import EmgctlError

_RATES_HZ = (0.1, 1e6)


def checked_rate(rate: object) -> float | None:
    if rate is None:
        return None
    if not (isinstance(rate, Real) and _RATES_HZ[0] <= float(rate) <= _RATES_HZ[1]):
        raise EmgctlError(f"{rate!r} is not a sample rate", fix="give the samples a second, such as rate=200.")
    return float(rate)


def checked_channels(channels: object) -> tuple[int, ...] | None:
    if channels is None:
        return None
    given = list(channels) if isinstance(channels, Iterable) else []
    numbers = tuple(int(n) for n in given if isinstance(n, Integral) and int(n) >= 1)
    if not given or len(set(numbers)) < len(given):
        fix = "count from 1 and name each channel once, such as channels=[1, 5]."
        raise EmgctlError(f"{channels!r} is not a list of channels", fix=fix)
    return numbers


def check_text(name: str, value: object, example: str) -> None:
    if not (value is None or isinstance(value, str)):
        raise EmgctlError(f"{name} cannot be a {type(value).__name__}", fix=f'give text, such as {name}="{example}".')
