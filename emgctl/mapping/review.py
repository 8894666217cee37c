"""What a valid mapping's author should still know: what waits, and what can never fire."""

from collections.abc import Iterator
from typing import Literal, NamedTuple

from emgctl.errors import listed, printable
from emgctl.mapping.model import Binding, Command, GoToLayer, GoToMapping, Layer, Lock, Mapping, Step, Toggle, steps_in
from emgctl.options import LockRule

_DOUBLE_LOCK_WAIT_S = 0.55  # the detectors' LONGEST_GAP_S, without the cost of importing them


class Remark(NamedTuple):
    place: str
    level: Literal["note", "warning"]
    text: str

    def __str__(self) -> str:
        return printable(f"{self.place}: {self.level}: {self.text}")


def surprises(mapping: Mapping) -> Iterator[Remark]:
    """What whoever runs a mapping must be told, though they did not ask for a check."""
    if mapping.hides:
        text = f"this file is used, and not the ready mapping of the same name. For that one, give {mapping.hides}."
        yield Remark(str(mapping.path.absolute()), "warning", text)
    dead = [binding for binding in mapping.bindings if not binding.trigger.gestures.isdisjoint(mapping.lacking)]
    possible = {_purpose(step) for binding in mapping.bindings if binding not in dead for step in binding.steps}
    wanted = (_purpose(step) for binding in dead for step in binding.steps)
    if lost := dict.fromkeys(each for each in wanted if each and each not in possible):
        text = f"the profile has no {listed(mapping.lacking, 'or')}, which is needed for {listed(lost)}."
        yield Remark(mapping.name, "warning", f"{text} To have that, calibrate with more gestures.")


def review(mapping: Mapping, lock: LockRule) -> Iterator[Remark]:
    """Remarks on a mapping, when it runs with this lock."""
    yield from surprises(mapping)
    reachable = _reachable_layers(mapping)
    for name, layer in mapping.layers.items():
        if not layer.bindings and mapping.forwards and len(mapping.layers) == 1:
            continue
        if not layer.bindings and not layer.unused:
            yield Remark(str(mapping.path), "warning", f'layer "{name}" has no bindings.')
        elif layer.bindings and name not in reachable:
            yield Remark(layer.bindings[0].place, "warning", f'nothing leads to layer "{name}".')
        for binding in layer.bindings:
            if lock.gesture is None and Lock() in binding.steps and not mapping.ready:
                text = f'"{binding.text}" locks, and unless the profile has a lock gesture, only a key can unlock.'
                yield Remark(binding.place, "note", text)
            if taken := taken_by_lock(binding, lock):
                yield Remark(binding.place, "warning", f'"{binding.text}" can never fire, because {taken}.')
                continue
            for delay in (_lock_delay(binding, lock), _rival_delay(binding, layer, mapping.sequence_gap_s)):
                if delay:
                    yield Remark(binding.place, "note", f'"{binding.text}" is delayed: {delay}.')


def _purpose(step: Step) -> str:
    match step:
        case Command(label=label) | Toggle(Command(label=label)):
            return f'"{label}"'
        case GoToLayer(name):
            return f'the layer "{name}"'
        case GoToMapping(name):
            return f'the mapping "{name}"'
    return "locking" if step == Lock() else ""


def _gestures(binding: Binding) -> list[str]:
    return [] if binding.trigger.kind == "follow" else binding.trigger.moves


def taken_by_lock(binding: Binding, lock: LockRule) -> str | None:
    if lock.leaves_prompt:
        return None
    uses = sum(gesture == lock.gesture for gesture in _gestures(binding))
    return f'"{lock}" is the lock' if uses > (1 if lock.double else 0) else None


def _lock_delay(binding: Binding, lock: LockRule) -> str | None:
    if lock.leaves_prompt or lock.gesture not in _gestures(binding):
        return None
    return (
        f'the lock is "{lock}", so it waits until it is clear that no second {lock.gesture} follows, '
        f"about {_DOUBLE_LOCK_WAIT_S:g} s after the first ends"
    )


def _rival_delay(binding: Binding, layer: Layer, gap_s: float) -> str | None:
    rivals = layer.rivals(binding)
    if not rivals:
        return None
    gap = f"{gap_s:g} s after " if any(len(rival.trigger.moves) > 1 for rival in rivals) else ""
    names = listed((f'"{rival.text}"' for rival in rivals), "or")
    return f"it waits until {gap}the gesture ends, in case it turns out to be {names}"


def _reachable_layers(mapping: Mapping) -> set[str]:
    reached: set[str] = set()
    frontier = [next(iter(mapping.layers)), *mapping.windows]
    while frontier:
        if (name := frontier.pop()) not in reached:
            reached.add(name)
            frontier += [step.name for step in steps_in(mapping.layers[name]) if isinstance(step, GoToLayer)]
    return reached
