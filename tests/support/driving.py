"""Plugins driven as the bus drives them, but on the caller's thread."""

from contextlib import contextmanager


def with_defaults(parameters, given):
    return {parameter.name: parameter.default for parameter in parameters} | given


@contextmanager
def started(plugin, **settings):
    """Start a plugin as the bus does. Gives `do(how, action, first parameter, **others)`."""
    actions = {action.name: action for action in getattr(plugin, "emgctl_actions", list)()}

    def do(how, name, first=None, value=None, **given):
        action = actions[name]
        if first is not None:
            given[action.parameters[0].name] = first
        getattr(action, how)(*([value] if how == "set" else []), **with_defaults(action.parameters, given))

    plugin.emgctl_start(with_defaults(plugin.emgctl_settings(), settings))
    try:
        yield do
    finally:
        plugin.emgctl_stop()


def presses_polled(changes, rate_hz, phase):
    """How many presses a game counts that looks at a button `rate_hz` times a second. `changes`: (time, down)."""
    presses, before = 0, False
    t = changes[0][0] + phase / rate_hz
    while t < changes[-1][0]:
        down = [down for at, down in changes if at <= t][-1]
        presses += down and not before
        before, t = down, t + 1 / rate_hz
    return presses
