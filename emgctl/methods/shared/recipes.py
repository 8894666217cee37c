"""Readers for the plain values in a recipe. Their errors carry the keys that lead to the mistake."""

from collections.abc import Callable, Collection, Iterator, Mapping
from contextlib import contextmanager
from typing import Any

from emgctl.errors import EmgctlError, counted, did_you_mean
from emgctl.options import parse_duration

Reader = Callable[[Any], Any]


class RecipeError(EmgctlError):
    """`keys` leads from the recipe to the value at fault, or with `in_key` to the last key itself."""

    keys: tuple[str | int, ...] = ()
    in_key = False


@contextmanager
def under(key: str | int, *, in_key: bool = False) -> Iterator[None]:
    try:
        yield
    except RecipeError as error:
        error.keys, error.in_key = (key, *error.keys), error.in_key or in_key
        raise


def number(low: float, high: float, *, whole: bool = False) -> Reader:
    def read(value: Any) -> float:
        is_number = isinstance(value, int | float) and not isinstance(value, bool)
        if not is_number or not low <= value <= high or (whole and value % 1):
            raise RecipeError(
                f'cannot use "{value}"', fix=f"write a {'whole ' * whole}number from {low:g} to {high:g}."
            )
        return int(value) if whole else float(value)

    return read


def duration(low_s: float, high_s: float) -> Reader:
    def read(value: Any) -> float:
        try:
            seconds = parse_duration(str(value))
        except EmgctlError as error:
            raise RecipeError(error.message, fix=error.fix) from error
        if not low_s <= seconds <= high_s:
            raise RecipeError(f'cannot use "{value}"', fix=f"write a time from {low_s * 1000:g}ms to {high_s:g}s.")
        return seconds

    return read


def switch(value: Any) -> bool:
    if not isinstance(value, bool):
        raise RecipeError(f'cannot use "{value}"', fix="write true or false.")
    return value


def word(value: Any) -> str:
    if isinstance(value, list | tuple | Mapping):
        raise RecipeError("this must be a single name", fix="remove the brackets.")
    return str(value)


def choice(known: Collection[str], what: str) -> Reader:
    def read(value: Any) -> str:
        if (name := word(value)) not in known:
            raise RecipeError(f'unknown {what} "{name}"', fix=did_you_mean(name, known))
        return name

    return read


def several(reader: Reader, least: int, most: int) -> Reader:
    def read(value: Any) -> tuple[Any, ...]:
        items = value if isinstance(value, list | tuple) else [value]
        if not least <= len(items) <= most:
            count = least if least == most else f"{least} to {most}"
            raise RecipeError(f"this has {counted(len(items), 'item')}", fix=f"give a list of {count}.")
        read_items = []
        for n, item in enumerate(items):
            with under(n):
                read_items.append(reader(item))
        return tuple(read_items)

    return read


def pairs(value: Any) -> Mapping[str, Any]:
    if not isinstance(value, Mapping):
        raise RecipeError("this must be a table", fix='write "name: value" pairs, with a space after each colon.')
    return value


def table(value: Any, readers: Mapping[str, Reader]) -> dict[str, Any]:
    """The settings that are given, each read by the reader of its name."""
    settings = {}
    for key, item in pairs(value).items():
        with under(key, in_key=True):
            if not readers:
                raise RecipeError(f'unknown setting "{key}"', fix="remove it; this part has no settings.")
            choice(readers, "setting")(key)
        with under(key):
            settings[key] = readers[key](item)
    return settings


def part(value: Any, parts: Mapping[str, Mapping[str, Reader]], what: str) -> tuple[str, dict[str, Any]]:
    """A part written as `name` or `name: {settings}`. `parts` has the readers of each one's settings."""
    if not isinstance(value, Mapping):
        return choice(parts, what)(value), {}
    if len(value) != 1:
        raise RecipeError(f"this must name one {what}", fix='write "name", or "name: {setting: value}".')
    ((name, settings),) = value.items()
    with under(name, in_key=True):
        choice(parts, what)(name)
    with under(name):
        return name, table(settings, parts[name])
