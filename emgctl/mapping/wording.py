"""What a binding does, in the user's words."""

import re

from emgctl.errors import printable
from emgctl.events import FREE
from emgctl.mapping.model import Binding, Command, GoToLayer, GoToMapping, Lock, Step, Teach, Toggle, Wait

_FINE_TUNING = re.compile(r" (?:speed|step|curve|smoothing|dead_zone|scale|range)=(?:\[.*?\]|\S+)")


def what_it_does(binding: Binding) -> str:
    """Such as "press ctrl+tab, then lock"."""
    return ", then ".join(map(_step, binding.steps))


def _step(step: Step) -> str:
    match step:
        case Toggle(command):
            return f"{_command(command)} until the next time"
        case Wait(time_s):
            return f"wait {time_s:g} s"
        case GoToLayer(name):
            return f"go to the layer “{name}”"
        case GoToMapping(name, _, until_lock):
            return printable(f"change to the mapping “{name}”") + " until you lock" * until_lock
        case Lock():
            return "lock"
        case Teach(meant):
            return "say that was wrong" if meant == FREE else printable(f"say that was “{meant}”")
    return _command(step)


def _command(command: Command) -> str:
    action, arguments = command.action, command.label.removeprefix(command.action.name)
    if action.parameters and (effect := action.parameters[0].effect):
        verb = re.sub(r"^(\w+ss)es\b|^(\w+)s\b", r"\1\2", effect)
        if effect == "presses":
            arguments = re.sub(r"\bplace_(\w+)", r"\1", arguments).replace("_", " ")
        return printable(verb + arguments)
    if not action.parameters and action.help:
        return action.help[0].lower() + action.help[1:].rstrip(".")
    words = action.name.replace(".", " ") + re.sub(r" (\w+)=", r", \1 ", _FINE_TUNING.sub("", arguments))
    return printable(words.replace("_", " ")) + ", reversed" * (command.shape.scale < 0)
