"""Changes to a mapping's text that leave every other character as it was.

A round trip through a YAML library would restyle the whole file, and turn `010` or `on` into something else. So these
functions find an entry by the parser's marks, and splice. The text must be one that `Document` accepts.
"""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import yaml

from emgctl.errors import EmgctlError
from emgctl.mapping.model import TEACH
from emgctl.mapping.triggers import with_gesture_renamed
from emgctl.storage.lessons import NOTHING

Data = Any  # a text, or a list or a table of Data; None is written as nothing at all


@dataclass(eq=False)
class _Node:
    start: int
    end: int
    kind: str  # "text", "list", "table" or "alias"
    text: str = ""
    anchor: str | None = None
    flow: bool = False
    children: list[_Node] = field(default_factory=list)
    target: _Node | None = None  # of an alias

    @property
    def meant(self) -> _Node:
        return self.target or self

    @property
    def pairs(self) -> list[tuple[_Node, _Node]]:
        return list(zip(self.children[::2], self.children[1::2], strict=True)) if self.kind == "table" else []

    def walk(self) -> Iterator[_Node]:
        yield self
        for child in self.children:
            yield from child.walk()


@dataclass(frozen=True)
class _Entry:
    table: _Node  # where it is written, which for a merged entry is another table
    key: _Node
    value: _Node
    via: tuple[_Node, ...] = ()  # the merges that bring it here


def read(text: str) -> Data:
    """The mapping as plain data, with its aliases and merges resolved."""
    return _data(_parse(text))


def at(text: str, path: Sequence[str]) -> Data:
    """What the entry at a path holds, or None if there is none."""
    return _data(entry.value) if (entry := _find(text, path)) else None


def has(text: str, path: Sequence[str]) -> bool:
    return _find(text, path) is not None


def put(text: str, path: Sequence[str], value: Data) -> str:
    """Set the entry at a path of keys, and make the tables that lead to it. One that layers share changes for all."""
    node, holder = _parse(text), None
    for depth, name in enumerate(path):
        rest = value
        for outer in reversed(path[depth + 1 :]):
            rest = {outer: rest}
        if node.meant.kind != "table":
            assert holder is not None
            return _replace(text, holder, {name: rest}, as_block=depth == 1)
        if (holder := _entries(node).get(name)) is None:
            return _append(text, node.meant, name, rest)
        node = holder.value
    assert holder is not None
    return text if _data(node) == value else _replace(text, holder, value)


def remove(text: str, path: Sequence[str]) -> str:
    """Take out the entry at a path, if there is one."""
    if (entry := _find(text, path)) is None:
        return text
    start, end = entry.key.start, entry.value.end
    if entry.table.flow:
        comma = re.compile(r"\s*,[ \t]*").match(text, end)
        return text[:start] + text[comma.end() if comma else end :]
    return text[: _line_start(text, start)] + text[_line_end(text, end) + 1 :]


def rename(text: str, path: Sequence[str], name: str) -> str:
    """Give the entry at a path another key."""
    if (entry := _find(text, path)) is None or name == path[-1]:
        return text
    return text[: entry.key.start] + _written(name) + text[entry.key.end :]


def sharers(text: str, layer: str) -> dict[str, list[str]]:
    """For each binding of a layer, the other layers in which a change to it would show."""
    table = _find(text, ["layers"])
    layers = {name: _entries(entry.value) for name, entry in _entries(table.value).items()} if table else {}
    return {
        trigger: [name for name, other in layers.items() if name != layer and entry.key in _keys(other)]
        for trigger, entry in layers.get(layer, {}).items()
    }


def unshare(text: str, path: Sequence[str], *, among_layers: bool = True) -> str:
    """The same mapping, written so that a change at this path changes nothing else. Aliases are written out for that.

    Without `among_layers`, the entry stays in every layer that shares it, and only its value becomes its own.
    """
    while True:
        root = _parse(text)
        way, inside = _way(root, path)
        aliases = [node for node in root.walk() if node.target]
        touched = [*inside, *(way if among_layers else ())]
        used = [node.target for node in aliases]
        if shared := [node for node in aliases if node in touched or node.target in touched]:
            text = _write_out(text, root, shared[0])
        elif unused := [n for n in root.walk() if n.anchor and n not in used and (n in touched or n.kind == "text")]:
            # The loader would take an anchor that nothing uses for lost text.
            text = text[: unused[0].start] + re.sub(r"^&\S+ *", "", text[unused[0].start :])
        else:
            return text


def remove_binding(text: str, path: Sequence[str], *, everywhere: bool) -> str:
    """Take it out of its own layer, or out of all that share it. One that it had overruled does not take its place."""
    while has(text, path):
        text = remove(unshare(text, path, among_layers=not everywhere), path)
        everywhere = False
    return text


def add_layer(text: str, name: str, first: str) -> str:
    """Add an empty layer. Plain `bindings` become a layer called `first`."""
    if entry := _find(text, ["bindings"]):
        start, end = entry.key.end, entry.value.end
        if entry.table.flow:
            layers = f"layers: {{{_written(first)}{text[start:end]}}}"
        else:
            layers = f"layers:\n{_indent(text, entry.key)}  {_written(first)}"
            layers += re.sub(r"\n(?=.)", "\n  ", text[start:end])
        text = text[: entry.key.start] + layers + text[end:]
    if _find(text, ["layers", name]):
        raise EmgctlError(f'there is a layer "{name}" already', fix="choose another name.")
    return put(text, ["layers", name], {})


def remove_layer(text: str, name: str) -> str:
    text = remove(remove(text, ["layers", name]), ["windows", name])
    if _uses_of_layer(text, name):
        raise EmgctlError(f'a binding still leads to the layer "{name}"', fix="change or remove that binding first.")
    return text


def rename_layer(text: str, old: str, new: str) -> str:
    """Rename a layer, and all that leads to it."""
    text = rename(rename(text, ["layers", old], new), ["windows", old], new)
    for use in sorted(_uses_of_layer(text, old), key=lambda use: -use.start):
        text = text[: use.start] + _written(new) + text[use.end :]
    return text


def rename_gesture(text: str, old: str, new: str) -> str:
    """Rename a gesture wherever a mapping can name one. A role of the same name stays, and wishes for the new."""
    top = {name: entry.value.meant for name, entry in _entries(_parse(text)).items()}

    def parts(name: str) -> dict[str, _Entry]:
        return _entries(top[name]) if name in top else {}

    layers = [parts("bindings"), *(_entries(layer.value) for layer in parts("layers").values())]
    bindings = [entry for layer in layers for entry in layer.values()]
    names = [each.value for entry in bindings for key, each in _entries(entry.value).items() if key == "without"]
    names += [node for role in parts("roles").values() for node in role.value.meant.walk()]
    changes = {node.meant: new for node in names if node.meant.text == old}
    if old not in parts("roles"):
        triggers = [entry.key for entry in (*bindings, *parts("thresholds").values())]
        triggers += [entry.value for key, entry in parts("lock").items() if key in ("gesture", "otherwise")]
        triggers += [top["lock"]] if "lock" in top else []
        changes |= {node.meant: with_gesture_renamed(node.meant.text, old, new) for node in triggers}
        pairs = (pair for entry in bindings for node in entry.value.meant.walk() for pair in node.pairs)
        taught = [value.meant for key, value in pairs if key.text == TEACH and value.meant.text != NOTHING]
        changes |= {node: new for node in taught if node.text == old}
    for node, words in sorted(changes.items(), key=lambda change: -change[0].start):
        if words != node.text:
            text = text[: node.start] + f"&{node.anchor} " * bool(node.anchor) + _written(words) + text[node.end :]
    if role := parts("roles").get(old):
        wishes = [node.text for node in role.value.meant.walk() if node.text not in ("", old, new)]
        return put(text, ["roles", old], [new, *wishes])
    return text


def _uses_of_layer(text: str, name: str) -> list[_Node]:
    layers = _find(text, ["layers"])
    pairs = [pair for node in (layers.value.walk() if layers else ()) for pair in node.pairs]
    return [value for key, value in pairs if key.text == "layer" and value.kind == "text" and value.text == name]


def _parse(text: str) -> _Node:
    open_nodes, anchored = [_Node(0, 0, "list")], dict[str | None, _Node]()
    for event in yaml.parse(text, yaml.BaseLoader):
        start, end = (mark.index if mark else 0 for mark in (event.start_mark, event.end_mark))
        if isinstance(event, yaml.CollectionEndEvent):
            node = open_nodes.pop()
            closed = node.flow and end > start  # The marks of a block run on over the comments below it.
            node.end = end if closed else node.children[-1].end
            continue
        if isinstance(event, yaml.AliasEvent):
            if event.anchor not in anchored:
                fix = "move it to another place in the file first."
                raise EmgctlError(f'other bindings share "{event.anchor}", which is written here', fix=fix)
            node = _Node(start, end, "alias", target=anchored[event.anchor])
        elif isinstance(event, yaml.ScalarEvent):
            node = _Node(start, start + len(text[start:end].rstrip()), "text", event.value, event.anchor)
        elif isinstance(event, yaml.CollectionStartEvent):
            kind = "table" if isinstance(event, yaml.MappingStartEvent) else "list"
            node = _Node(start, end, kind, anchor=event.anchor, flow=bool(event.flow_style))
        else:
            continue
        open_nodes[-1].children.append(node)
        anchored[node.anchor] = node
        if node.kind in ("table", "list"):
            open_nodes.append(node)
    return open_nodes[0].children[0]


def _entries(node: _Node) -> dict[str, _Entry]:
    entries = {key.meant.text: _Entry(node.meant, key, value) for key, value in node.meant.pairs}
    if merge := entries.pop("<<", None):
        merged = merge.value.meant
        for source in merged.children if merged.kind == "list" else [merged]:
            found = _entries(source).items()
            entries |= {n: replace(each, via=(merge.value, source, *each.via)) for n, each in found if n not in entries}
    return entries


def _find(text: str, path: Sequence[str]) -> _Entry | None:
    node, entry = _parse(text), None
    for name in path:
        if (entry := _entries(node).get(name)) is None:
            return None
        node = entry.value
    return entry


def _keys(entries: dict[str, _Entry]) -> list[_Node]:
    return [entry.key for entry in entries.values()]


def _way(root: _Node, path: Sequence[str]) -> tuple[list[_Node], list[_Node]]:
    """The nodes that lead to the entry at a path, and those of its value."""
    node, way = root, []
    for name in path:
        way += [node, node.meant]
        if (entry := _entries(node).get(name)) is None:
            return way, []
        way += [each for merge in entry.via for each in (merge, merge.meant)]
        node = entry.value
    return way, list(node.walk())


def _write_out(text: str, root: _Node, alias: _Node) -> str:
    """Put what an alias stands for in its place. Bindings get a line each."""
    for table in root.walk():
        for key, value in table.pairs:
            between = ", " if table.flow else "\n" + _indent(text, key)
            if key.text == "<<" and (value is alias or (value.kind == "list" and alias in value.children)):
                merged = {name: entry.value for name, entry in _entries(table).items() if entry.via}
                lines = between.join(f"{_written(name)}: {_copied(each)}" for name, each in merged.items())
                return text[: key.start] + (lines or "<<: {}") + text[value.end :]
            is_layer = any(key.text == "layers" and each is table for key, each in root.pairs)
            if value is alias and is_layer and not table.flow and (entries := _entries(alias)):
                lines = "".join(f"{between}  {_written(name)}: {_copied(each.value)}" for name, each in entries.items())
                return text[: alias.start].rstrip() + lines + text[alias.end :]
    return text[: alias.start] + _copied(alias) + text[alias.end :]


def _copied(node: _Node) -> str:
    node = node.meant
    if node.kind == "table":
        return "{" + ", ".join(f"{_written(n)}: {_copied(each.value)}" for n, each in _entries(node).items()) + "}"
    if node.kind == "list":
        return "[" + ", ".join(map(_copied, node.children)) + "]"
    return _written(node.text if node.end > node.start else None)


def _data(node: _Node) -> Data:
    node = node.meant
    if node.kind == "table":
        return {name: _data(entry.value) for name, entry in _entries(node).items()}
    return [_data(child) for child in node.children] if node.kind == "list" else node.text


def _replace(text: str, entry: _Entry, value: Data, *, as_block: bool = False) -> str:
    key, old, indent = entry.key, entry.value, _indent(text, entry.key)
    anchor = f" &{old.anchor}" if old.anchor else ""
    if as_block and not entry.table.flow and not (anchor or old.meant.text):
        lines = "".join(f"\n{indent}  {_written(name)}: {_written(each)}" for name, each in value.items())
        end = _line_end(text, old.end)
        return text[:end] + lines + text[end:]
    line = _line_start(text, key.start)
    comments = "".join(f"{indent}{comment}\n" for comment in _comments(text, key.end, old))
    return f"{text[:line]}{comments}{text[line : key.end]}:{anchor} {_written(value)}{text[old.end :]}"


def _append(text: str, table: _Node, name: str, value: Data) -> str:
    entry = f"{_written(name)}: {_written(value)}"
    if not table.flow:
        end = _line_end(text, table.end)
        return f"{text[:end]}\n{_indent(text, table.children[0])}{entry}{text[end:]}"
    if table.children:
        return f"{text[: table.children[-1].end]}, {entry}{text[table.children[-1].end :]}"
    return text[: table.end - 1] + entry + text[table.end - 1 :]


def _comments(text: str, start: int, node: _Node) -> list[str]:
    """Those from `start` to the node's end, which would go with it."""
    gaps = []
    for leaf in (each for each in node.walk() if each.kind == "text"):
        gaps.append(text[start : leaf.start])
        start = leaf.end
    return re.findall(r"#.*", "\n".join([*gaps, text[start : node.end]]))


def _written(value: Data) -> str:
    """On one line, with quotes only where YAML needs them."""
    if value is None:
        return ""
    if isinstance(value, dict):
        return "{" + ", ".join(f"{_written(name)}: {_written(each)}" for name, each in value.items()) + "}"
    if isinstance(value, list):
        return "[" + ", ".join(map(_written, value)) + "]"
    scalar = yaml.ScalarEvent(None, None, (True, True), value, style=None if value.isprintable() else '"')
    in_a_list = [yaml.SequenceStartEvent(None, None, True, flow_style=True), scalar, yaml.SequenceEndEvent()]
    events = [yaml.StreamStartEvent(), yaml.DocumentStartEvent(), *in_a_list, yaml.DocumentEndEvent()]
    return str(yaml.emit(events, width=1 << 30, allow_unicode=True)).strip()[1:-1]


def _indent(text: str, key: _Node) -> str:
    return " " * (key.start - _line_start(text, key.start))


def _line_start(text: str, index: int) -> int:
    return text.rfind("\n", 0, index) + 1


def _line_end(text: str, index: int) -> int:
    return len(text) if (end := text.find("\n", index)) < 0 else end
