"""A YAML file as nodes that keep their literal text and their place.

Nothing is resolved to a type here, so `on`, `no` and `010` stay what the user typed.
"""

import json
import math
import re
import unicodedata
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

import yaml
from yaml import MappingNode, Node, ScalarNode, SequenceNode

from emgctl.errors import EmgctlError, did_you_mean, nearest, printable
from emgctl.options import parse_duration

MAX_BYTES = 256 * 1024
MAX_DEPTH = 20
MAX_NODES = 50_000  # with every alias expanded
MAX_DURATION_S = 24 * 3600.0
_EXCERPT_WIDTH = 100
_NUMBER = re.compile(r"[-+]?(\d+(\.\d*)?|\.\d+)([eE][-+]?\d+)?")
_QUOTE_IT = "put text in quotes if it holds any of , : # { } [ ] or begins with a symbol."


class Entry(NamedTuple):
    key: Node
    value: Node


def is_empty(node: Node) -> bool:
    """Whether nothing at all was written, not even a pair of quotes."""
    return isinstance(node, ScalarNode) and not node.value and not node.style


class Document:
    """Reads nodes as the type that is wanted, and words the error where they are not.

    `text` stands in for what the file holds.
    """

    def __init__(self, path: Path, text: str | None = None) -> None:
        self._path = path
        self._text = read_text(path) if text is None else text
        try:
            root = _Composer(self._text, self).compose()
        except yaml.reader.ReaderError as error:
            message = "this is a control character"
            raise self._error_at(error.position, error.position, message, fix="delete it.") from error
        except yaml.MarkedYAMLError as error:
            raise self._syntax_error(error) from error
        if root is None or is_empty(root):
            fix = 'begin with "bindings:", and under it a line such as "  flexion: {key: space}".'
            raise self._error_at(0, 0, "the mapping is empty", fix=fix)
        self.root = root

    def place(self, node: Node) -> str:
        return self._place(node.start_mark.index)

    def error(self, node: Node | yaml.Event, message: str, *, cause: str = "", fix: str = "") -> EmgctlError:
        start, end = (mark.index if mark else 0 for mark in (node.start_mark, node.end_mark))
        return self._error_at(start, end, message, cause, fix)

    @contextmanager
    def blaming(self, node: Node, word: str = "") -> Iterator[None]:
        """Give an error that has no place that of the node, or of a word in it."""
        try:
            yield
        except EmgctlError as error:
            if error.place:
                raise
            start, end = node.start_mark.index, node.end_mark.index
            if word and (found := self._text.rfind(word, start, end)) >= 0:
                start, end = found, found + len(word)
            raise self._error_at(start, end, error.message, error.cause, error.fix) from error

    def text(self, node: Node, what: str) -> str:
        if is_empty(node):
            raise self.error(node, f"{what} has no value", fix=f"write one; {_QUOTE_IT}")
        if not isinstance(node, ScalarNode):
            found = "list" if isinstance(node, SequenceNode) else "table"
            raise self.error(node, f"{what} must be a single value, not a {found}", fix=_QUOTE_IT)
        return str(node.value)

    def number(self, node: Node, what: str, low: float | None = None, high: float | None = None) -> float:
        text = self.text(node, what).strip()
        if not _NUMBER.fullmatch(text) or not math.isfinite(value := float(text)):
            raise self.error(node, f'{what} must be a number, not "{text}"', fix="write it like 3 or 0.5.")
        if (low is not None and value < low) or (high is not None and value > high):
            limits = [f"{word} {end:g}" for word, end in (("at least", low), ("at most", high)) if end is not None]
            raise self.error(node, f"{what} is out of range", fix=f"make it {' and '.join(limits)}.")
        return value

    def duration(self, node: Node, what: str) -> float:
        with self.blaming(node):
            return limited_duration(self.text(node, what))

    def table(self, node: Node, what: str) -> dict[str, Entry]:
        """The entries by key, in order, with those of a `<<` merge beneath the table's own."""
        if is_empty(node):
            return {}
        if not isinstance(node, MappingNode):
            fix = 'write "name: value" pairs, with a space after each colon and no dash in front.'
            raise self.error(node, f"{what} must be a table", fix=fix)
        own: dict[str, Entry] = {}
        for key, value in node.value:
            name = self.text(key, "a key")
            if name in own:
                cause = f"it is also at {self.place(own[name].key)}."
                raise self.error(key, f'duplicate key "{name}"', cause=cause, fix="remove one, or join the two.")
            own[name] = Entry(key, value)
        if merge := own.pop("<<", None):
            for source in items(merge.value):
                own |= {name: entry for name, entry in self.table(source, "a merge").items() if name not in own}
        return own

    def only(self, entries: dict[str, Entry], known: Collection[str], what: str) -> None:
        """Refuse the first key that is not known."""
        for name, (key, value) in entries.items():
            if name not in known:
                fix = did_you_mean(name, known) if known else "remove it."
                if is_empty(value) and not nearest(name, known):  # As in {text: Hello, world}.
                    fix = f"{fix} Or {_QUOTE_IT}"
                raise self.error(key, f'unknown {what} "{name}"', fix=fix)

    def _syntax_error(self, error: yaml.MarkedYAMLError) -> EmgctlError:
        index = error.problem_mark.index if error.problem_mark else 0
        cause = ", ".join(part for part in (error.context, error.problem) if part)
        if error.context_mark and error.context_mark.index != index:
            cause += f" (begun at {self._place(error.context_mark.index)})"
        fix = f"check the indentation and the brackets; {_QUOTE_IT}"
        if self._text.startswith("\t", index):
            fix = "use spaces, not tabs."
        elif self._text.startswith("```", index):
            fix = "delete the ``` lines, which belong to the page that this was copied from."
        elif pasted := re.search(r"(?m)(?:^ *|:)\xa0", self._text):  # YAML trips over it only on a later line.
            fix = f"type an ordinary space in place of the no-break space at {self._place(pasted.end() - 1)}."
        return self._error_at(index, index, "this is not valid YAML", f"{cause}.", fix)

    def _position(self, index: int) -> tuple[int, int]:
        return self._text.count("\n", 0, index) + 1, index - self._text.rfind("\n", 0, index)

    def _place(self, index: int) -> str:
        return "{}:{}:{}".format(self._path, *self._position(index))

    def _error_at(self, start: int, end: int, message: str, cause: str = "", fix: str = "") -> EmgctlError:
        number, column = self._position(start)
        before = printable(self._text[start - column + 1 : start][-_EXCERPT_WIDTH:])
        rest = self._text[start : start + _EXCERPT_WIDTH].partition("\n")[0]
        carets = "^" * max(1, _width(printable(rest[: end - start])))
        excerpt = f"  {number} | {before}{printable(rest)}\n  {' ' * len(str(number))} | {' ' * _width(before)}{carets}"
        return EmgctlError(message, cause=cause, fix=fix, place=self._place(start), excerpt=excerpt)


def items(node: Node) -> list[Node]:
    """The items of a list. Anything else counts as a list of one."""
    return list(node.value) if isinstance(node, SequenceNode) else [node]


def limited_duration(text: str) -> float:
    if (seconds := parse_duration(text)) > MAX_DURATION_S:
        raise EmgctlError(f'"{text}" is longer than a day', fix="write it like 300ms, 1.5s or 2min.")
    return seconds


def _width(text: str) -> int:
    return sum(0 if unicodedata.combining(c) else 1 + (unicodedata.east_asian_width(c) in "WF") for c in text)


def read_text(path: Path) -> str:
    try:
        with path.open("rb") as file:
            data = file.read(MAX_BYTES + 1)
    except OSError as error:
        raise EmgctlError(f"cannot read {path}", cause=f"{error.strerror}.", fix="check the path.") from error
    if len(data) > MAX_BYTES:
        message = f"the mapping is larger than {MAX_BYTES // 1024} KiB"
        raise EmgctlError(message, place=str(path), fix="check that this is the right file.")
    encoding = json.detect_encoding(data)  # YAML tells UTF-8, -16 and -32 apart by the same rule as JSON.
    try:
        return re.sub(r"\r\n?", "\n", data.decode(encoding))
    except UnicodeDecodeError as error:
        lines = re.split(r"\r\n?|\n", error.object[: error.start].decode(error.encoding, "replace"))
        place = f"{path}:{len(lines)}:{len(lines[-1]) + 1}"
        raise EmgctlError("this is not UTF-8 or UTF-16 text", place=place, fix="save the file as UTF-8.") from error


class _Composer(yaml.BaseLoader):
    """Refuses as it reads, so that a file past the limits costs little."""

    def __init__(self, text: str, document: Document) -> None:
        super().__init__(text)
        self._document = document
        self._depth = 0
        self._deepest = 0
        self._count = 0
        self._anchored: dict[str, tuple[int, int]] = {}  # the nodes in each anchored node, and its height
        self._unused: dict[str, Node] = {}

    def compose(self) -> Node | None:
        try:
            root = self.get_single_node()
        except (ValueError, OverflowError) as error:  # PyYAML lets these out for an escape such as "\U99999999".
            raise yaml.MarkedYAMLError(problem="no such character", problem_mark=self.get_mark()) from error
        for anchor, node in self._unused.items():
            raise self._document.error(node, f'YAML takes "&{anchor}" for an anchor, and drops it', fix=_QUOTE_IT)
        return root

    def compose_node(self, parent: Node | None, index: Any) -> Node:
        event = self.peek_event()  # type: ignore[no-untyped-call]
        alias = isinstance(event, yaml.AliasEvent)
        if alias and event.anchor not in self._anchored:
            cause = f'YAML takes it for an alias, but no "&{event.anchor}" is complete before it.'
            raise self._document.error(event, f'cannot read "*{event.anchor}"', cause=cause, fix=_QUOTE_IT)
        if not alias and event.tag not in (None, "tag:yaml.org,2002:str"):
            raise self._document.error(event, 'YAML takes "!" for a tag, which mappings do not use', fix=_QUOTE_IT)
        size, height = self._anchored[event.anchor] if alias else (1, 1)
        count_before, deepest_before = self._count, self._deepest
        self._count += size
        self._deepest = self._depth + height
        if self._count > MAX_NODES:
            message = f"the mapping has more than {MAX_NODES} items, counting every use of an alias"
            raise self._document.error(event, message, fix="make it smaller.")
        if self._deepest > MAX_DEPTH:
            raise self._document.error(event, f"this is nested more than {MAX_DEPTH} deep", fix="check the brackets.")
        self._depth += 1
        node = super().compose_node(parent, index)
        self._depth -= 1
        if alias:
            self._unused.pop(event.anchor, None)
        elif event.anchor:
            self._anchored[event.anchor] = (self._count - count_before, self._deepest - self._depth)
            if isinstance(node, ScalarNode):
                self._unused[event.anchor] = node
        self._deepest = max(self._deepest, deepest_before)
        return node
