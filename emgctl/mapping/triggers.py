"""Reads triggers such as `hold wave in 1s`, whose gesture names are the user's own."""

import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from typing import cast

from yaml import Node

from emgctl.errors import EmgctlError, listed, nearest
from emgctl.events import NOT_GESTURES, POINTING
from emgctl.mapping.document import Document, limited_duration
from emgctl.mapping.model import Trigger, TriggerKind
from emgctl.options import DEFAULT_GAP_S, DEFAULT_HOLD_S

SHORTEST_TIME_S = 0.02
_KEYWORDS = ("while", "hold", "release", "double", "triple", "repeat", "pause", "follow")
_LATER_KEYWORDS = ("triple", "pause")  # A gesture's name could begin with one of these before they meant anything.
USUAL_TIMES_S = {"hold": DEFAULT_HOLD_S, "repeat": 0.4, "pause": DEFAULT_GAP_S}
_ONLY_GESTURE = "press"  # also means the gesture of a profile that has just one, whatever that is called
UNFILLED = ""  # the gesture of a role for which the profile has none left
_WORD = re.compile(r'"[^"]+"|\S+')
# The unit is required, because the 2 in `hold finger 2` is part of a name.
_TIMED = re.compile(r"(.+) (-?[\d.,]+ ?(?:ms|s|min))")


@dataclass(frozen=True)
class Vocabulary:
    """The names that a profile knows. None accepts any.

    A lenient one lets an unknown gesture pass, and keeps its error in `lacking` in case that will not do. Any does so
    for the `optional` gestures. `roles` gives the gesture that each of the mapping's own names stands for.
    """

    document: Document
    gestures: Collection[str] | None
    values: Collection[str] | None
    roles: Mapping[str, str] = field(default_factory=dict)
    lenient: bool = False
    optional: Collection[str] = ()
    lacking: dict[str, EmgctlError] = field(default_factory=dict, init=False)
    _named: set[str] = field(default_factory=set, init=False)

    def check_enough(self, *, needs_all: bool) -> None:
        """Raise the first error that was let pass, if every gesture is needed or none at all is known."""
        if self.lacking and (needs_all or self._named == set(self.lacking)):
            raise next(iter(self.lacking.values()))

    def knows(self, text: str) -> bool:
        return text in (self.gestures or ()) and text not in self.roles

    def needed(self, node: Node, gesture: str) -> str:
        """The gesture, in a place where it cannot be left out."""
        if gesture == UNFILLED:
            raise self.document.error(node, "the profile has no gesture left for this role", fix="name the first role.")
        return gesture

    def gesture(self, node: Node, text: str) -> str:
        name = _unquoted(text)
        if name in self.roles:
            self._named.add(self.roles[name])
            return self.roles[name]
        if name == _ONLY_GESTURE and self.gestures and len(self.gestures) == 1:
            (name,) = self.gestures
        with self.document.blaming(node, name):
            if name in NOT_GESTURES:
                fix = 'to act when a gesture ends, write "release" and its name.'
                raise EmgctlError(f'"{name}" is not a gesture, and never fires', fix=fix)
        self._named.add(name)
        try:
            with self.document.blaming(node, name):
                _known(name, self.gestures, "gesture")
        except EmgctlError as error:
            if not self.lenient and name not in self.optional:
                raise
            self.lacking.setdefault(name, error)
        return name

    def trigger(self, node: Node) -> Trigger:
        with self.document.blaming(node):
            return self._trigger(node, self.document.text(node, "a trigger"))

    def _trigger(self, node: Node, text: str) -> Trigger:
        if self.knows(text):
            self._named.add(text)
            return Trigger("start", text)
        words = _WORD.findall(text)
        begins_name = "then" in words[1:-1] and words[0] in _LATER_KEYWORDS
        if len(words) > 1 and words[0] in _KEYWORDS and not begins_name:
            return self._with_keyword(node, words[0], " ".join(words[1:]))
        if "then" not in words[1:-1]:
            return Trigger("start", self.gesture(node, " ".join(words)))
        split = words.index("then", 1)
        first, second = (self._alone(node, " ".join(part)) for part in (words[:split], words[split + 1 :]))
        return Trigger("sequence", first, second)

    def _with_keyword(self, node: Node, keyword: str, rest: str) -> Trigger:
        if keyword == "follow" and rest in POINTING:  # These come from the sensor, whatever the profile.
            return Trigger("follow", rest)
        if keyword == "follow":
            with self.document.blaming(node, rest):
                return Trigger("follow", _known(_unquoted(rest), self.values, "value"))
        if keyword in USUAL_TIMES_S:
            time_s = USUAL_TIMES_S[keyword]
            if not self.knows(rest) and (timed := _TIMED.fullmatch(rest)):
                with self.document.blaming(node, timed[2]):
                    rest, time_s = timed[1], limited_duration(timed[2])
                    if time_s < SHORTEST_TIME_S:
                        raise EmgctlError("this time is too short", fix=f"use {SHORTEST_TIME_S * 1000:g}ms or more.")
            return Trigger(cast(TriggerKind, keyword), self._alone(node, rest), time_s=round(time_s, 6))
        name = self._alone(node, rest)
        if keyword == "double":
            return Trigger("sequence", name, name)
        if keyword == "triple":
            return Trigger("triple", name)
        return Trigger("while" if keyword == "while" else "release", name)

    def _alone(self, node: Node, text: str) -> str:
        """A gesture's name, in a place where a further trigger cannot stand."""
        words = _WORD.findall(text)
        has_keyword = len(words) > 1 and words[0] in _KEYWORDS and words[0] not in _LATER_KEYWORDS
        if not self.knows(text) and ("then" in words[1:-1] or has_keyword):
            raise EmgctlError(
                "triggers cannot be combined, and a sequence has two gestures",
                fix=f'use a layer for the next step; or, if {text} is one gesture, write it as "{text}".',
            )
        return self.gesture(node, text)


def cast_roles(wishes: Mapping[str, Sequence[str]], gestures: Collection[str] | None) -> dict[str, str]:
    """A gesture for each role, while they last: one of its own name, one that it wishes for, or else any other."""
    if gestures is None:
        return {role: role for role in wishes}
    left, filled = list(gestures), list(wishes)[: len(gestures)]
    roles = dict.fromkeys(wishes, UNFILLED)
    for choices in ({role: [role] for role in filled}, wishes, dict.fromkeys(filled, left)):
        for role in filled:
            if not roles[role] and (gesture := next((each for each in choices[role] if each in left), None)):
                roles[role] = gesture
                left.remove(gesture)
    return roles


def with_gesture_renamed(text: str, old: str, new: str) -> str:
    """A trigger or a lock as it is written, with one gesture in the place of another."""
    before = f"^(?:(?:{'|'.join(_KEYWORDS)}) +|(?:(?:short|long) +){{2,}})?| then +"
    after = r"$| +then | +[\d.,]+ ?(?:ms|s|min)$"
    written = f'"{new}"' if " " in new and text != old and not {*_KEYWORDS, "then"}.isdisjoint(new.split()) else new
    return re.sub(rf'({before})("?){re.escape(old)}\2(?={after})', lambda match: match[1] + written, text)


def _unquoted(text: str) -> str:
    return text[1:-1] if len(text) > 2 and text[0] == text[-1] == '"' else text


def _known(name: str, known: Collection[str] | None, what: str) -> str:
    if known is None or name in known:
        return name
    first, _, rest = name.partition(" ")
    head, _, last = name.rpartition(" ")
    if rest and (keyword := nearest(first, _KEYWORDS)) and any(rest.startswith(other) for other in known):
        fix = f'did you mean "{keyword} {rest}"?'
    elif head in known and re.match(r"[\d.]", last):
        fix = f'a time needs a unit and goes with "hold" or "repeat", as in "hold {head} 1s".'
    elif guess := nearest(name, known):
        fix = f'did you mean "{guess}"? If not, record the new {what} and train again.'
    else:
        fix = f"use a {what} that the profile has, or record the new one and train again."
    cause = f"the profile knows only {listed(sorted(known))}." if known else f"the profile has no {what}s."
    raise EmgctlError(f'unknown {what} "{name}"', cause=cause, fix=fix)
