"""The error that users read, and helpers for wording it."""

import difflib
from collections.abc import Iterable
from importlib import import_module
from types import ModuleType


class EmgctlError(Exception):
    """A problem with the input or a device, with its cause and its fix.

    `place` is "file:line:column" or a part of that; `excerpt` is the source text to show under the message.
    """

    def __init__(self, message: str, *, cause: str = "", fix: str = "", place: str = "", excerpt: str = "") -> None:
        super().__init__(message)
        self.message = message
        self.cause = cause
        self.fix = fix
        self.place = place
        self.excerpt = excerpt

    def __str__(self) -> str:
        lines = [
            f"{self.place}: error: {self.message}" if self.place else f"error: {self.message}",
            *self.excerpt.splitlines(),
            self.cause and f"cause: {self.cause}",
            self.fix and f"fix: {self.fix}",
        ]
        return "\n".join(printable(line) for line in lines if line)


def printable(text: str) -> str:
    """The text with control characters spelt out, so that a name cannot drive the terminal."""
    return "".join(c if c.isprintable() else c.encode("unicode_escape").decode() for c in text)


def listed(names: Iterable[object], last: str = "and") -> str:
    """Names as prose: "a, b and c"."""
    words = [str(name) for name in names]
    return f"{', '.join(words[:-1])} {last} {words[-1]}" if len(words) > 1 else "".join(words)


def counted(count: int, noun: str) -> str:
    """A count with its noun: "1 channel" or "8 channels"."""
    return f"{count} {noun}{'' if count == 1 else 's'}"


def nearest(word: str, known: Iterable[str]) -> str | None:
    """The known word that `word` is most likely a misspelling of."""
    by_folded = {name.casefold(): name for name in known}
    matches = difflib.get_close_matches(word.casefold(), by_folded, n=1)
    return by_folded[matches[0]] if matches else None


def did_you_mean(word: str, known: Iterable[str]) -> str:
    """A fix for an unknown word: the nearest known one, or else all of them."""
    names = list(known)
    guess = nearest(word, names)
    return f'did you mean "{guess}"?' if guess else f"use {listed(names, 'or')}."


def import_extra(module: str, extra: str) -> ModuleType:
    """Import an optional dependency, or say in one line how to install it."""
    try:
        return import_module(module)
    except ModuleNotFoundError as error:
        raise EmgctlError(
            f'{error.name} is not installed; in the emgctl folder, run: pip install ".[{extra}]"'
        ) from error
