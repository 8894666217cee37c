from Xlib import X

from emgctl import Event
from emgctl.app.controls import Controls
from support.mappings import Recorder, bus_of, write_mapping
from support.system import need
from support.x11 import running, wait_for

MAPPING = """
    windows: {notes: {title: заметки}, shell: xterm}
    layers: {other: {while a: {key: w}}, shell: {a: next}, notes: {a: next}}
"""


def controls_for(folder, desk, problems):
    path = write_mapping(folder, MAPPING)
    return Controls(path, bus_of(desk=desk), on_action=lambda _: None, on_problem=problems.append)


def test_the_layer_follows_real_windows_under_a_window_manager(screen, tmp_path):
    need("openbox", "openbox")
    need("xterm", "xterm")
    desk, problems, atom = Recorder(), [], screen.display.get_atom
    with running(["openbox"], env=screen.env), controls_for(tmp_path, desk, problems) as controls:

        def layer():
            controls.refresh()
            return controls.layer

        wait_for(lambda: bool(screen.root.get_full_property(atom("_NET_CLIENT_LIST"), X.AnyPropertyType)))
        controls.handle(Event(0, "start", "a"))
        with running(["xterm", "-e", "sleep", "600"], env=screen.env):
            wait_for(layer, "shell")
            wait_for(lambda: desk.log[1:], ["down w", "up w"])
            window = screen.display.get_input_focus().focus
            window.change_property(atom("_NET_WM_NAME"), atom("UTF8_STRING"), 8, "Мои Заметки".encode())
            screen.display.sync()
            wait_for(layer, "notes")
        wait_for(layer, "other")
    assert problems == []


def test_with_no_display_the_first_layer_is_used_and_that_is_said_once(tmp_path):
    problems = []
    with controls_for(tmp_path, Recorder(), problems) as controls:
        controls.refresh()
        controls.refresh()
    assert controls.layer == "other"
    assert ["first layer" in problem for problem in problems] == [True]
