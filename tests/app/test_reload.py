import threading
from pathlib import Path

import pytest

from emgctl import EmgctlError, Event, hookimpl
from emgctl.app.controls import Controls
from emgctl.mapping import loader, watch
from support.mappings import Recorder, bus_of, events_of, write_mapping
from support.x11 import wait_for

FIRST = "bindings: {while a: {key: w}}"


class Fussy(Recorder):
    def __init__(self):
        super().__init__()
        self.gate = threading.Event()

    @hookimpl
    def emgctl_start(self, settings):
        super().emgctl_start(settings)
        if settings["app"] == "absent":
            raise EmgctlError("no such app")
        if settings["app"] == "slow":
            self.gate.wait(120)


class Editing:
    def __init__(self, folder):
        self.desk, self.told = Fussy(), []
        self.path = Path(write_mapping(folder, FIRST))
        self.controls = Controls(
            str(self.path),
            bus_of(desk=self.desk),
            gestures=["a", "b"],
            on_action=lambda _: None,
            on_problem=self.told.append,
            on_reload=lambda _: self.told.append("reloaded"),
        )

    def feed(self, timeline):
        for event in events_of(timeline):
            self.controls.handle(event)

    def until(self, condition):
        wait_for(lambda: self.controls.refresh() or bool(condition()))

    def save(self, text):
        self.told.clear()
        self.path.write_text(text)
        self.until(lambda: self.told)


@pytest.fixture
def editing(tmp_path, monkeypatch):
    monkeypatch.setattr(watch, "POLL_S", 0)
    editing = Editing(tmp_path)
    with editing.controls:
        editing.feed("at 0 ms start a")
        yield editing


@pytest.mark.parametrize("by_rename", [False, True])
def test_a_save_releases_and_takes_effect_without_restarting_the_plugin(editing, by_rename):
    if by_rename:
        editing.path.rename(editing.path.with_suffix(".yaml~"))
        for _ in range(3):
            editing.controls.refresh()
    editing.save("bindings: {release a: {text: late}, b: next}")
    editing.feed("at 1 ms end a; at 2 ms start b")
    wait_for(lambda: editing.desk.log, ["start impress", "down w", "up w", "next"])
    assert editing.told == ["reloaded"]


@pytest.mark.parametrize("text", ["bindings: {a: nxet}", "bindings: {c: next}", "bindings: {a: [", ""])
def test_a_broken_edit_leaves_the_old_mapping_running_until_it_is_mended(editing, text):
    editing.save(text)
    editing.controls.refresh()
    assert ["m.yaml:1:" in told and "not reloaded" in told for told in editing.told] == [True]
    wait_for(lambda: editing.desk.log[1:], ["down w"])
    editing.feed("at 1 ms end a; at 2 ms start a")
    wait_for(lambda: editing.desk.log[1:], ["down w", "up w", "down w"])
    editing.save("bindings: {a: next}")
    assert editing.told == ["reloaded"]


def test_a_ready_mapping_that_lacks_a_gesture_says_so_after_a_reload(editing, monkeypatch):
    monkeypatch.setattr(loader, "ready_mappings", lambda: {"m": editing.path})
    editing.save("bindings: {a: next, c: {key: x}}")
    editing.until(lambda: "reloaded" in editing.told)
    assert "the profile has no c" in editing.told[0]


def test_the_lock_and_the_layer_are_kept(editing):
    layers = "layers: {one: {b: {layer: two}}, two: {b: {text: %s}}}"
    editing.save(layers % "old")
    editing.feed("at 1 ms start b; at 2 ms lock")
    editing.save(layers % "newer")
    editing.feed("at 3 ms start b; at 4 ms unlock; at 5 ms start b; at 6 ms end b")
    wait_for(lambda: editing.desk.log[3:], ["text newer"])


def test_another_mapping_takes_over_with_the_keys_released_and_is_then_the_one_that_is_watched(editing):
    editing.path = editing.path.with_name("other.yaml")
    editing.path.write_text("lock: b\nbindings: {a: next}")
    editing.controls.change_mapping(editing.path)
    editing.until(lambda: editing.told)
    editing.feed("at 2 ms start a")
    wait_for(lambda: editing.desk.log[2:], ["up w", "next"])
    editing.save("lock: b\nbindings: {a: {text: saved}}")
    assert editing.told == ["reloaded"]


def test_new_settings_restart_a_plugin_and_nothing_queues_up_meanwhile(editing):
    editing.path.write_text("{plugins: {desk: {app: slow}}, bindings: {a: next, b: {text: b}}}")
    editing.until(lambda: "start slow" in editing.desk.log)
    editing.feed("at 1 ms start a")
    editing.desk.gate.set()
    editing.until(lambda: editing.told)
    editing.feed("at 2 ms start b")
    wait_for(lambda: editing.desk.log[2:], ["up w", "stop", "start slow", "text b"])


def test_a_plugin_that_refuses_its_new_settings_gets_the_old_ones_back(editing):
    editing.save("{plugins: {desk: {app: absent}}, bindings: {a: next}}")
    assert "no such app" in editing.told[0]
    editing.until(lambda: editing.controls.handle(Event(1, "start", "a")) or editing.desk.log.count("down w") > 1)
    assert editing.desk.log[2:8] == ["up w", "stop", "start absent", "stop", "start impress", "down w"]


def test_a_replay_keeps_its_plugin_if_that_refuses_the_next_mapping(tmp_path):
    (tmp_path / "other.yaml").write_text("{plugins: {desk: {app: absent}}, bindings: {a: next}}")
    path = write_mapping(tmp_path, "bindings: {a: {key: w}, b: {mapping: other.yaml}}")
    desk, told = Fussy(), []
    with Controls(path, bus_of(desk=desk), paced=False, on_action=lambda _: None, on_problem=told.append) as controls:
        for event in events_of("at 0 ms start b; at 0 ms end b; at 0 ms start a"):
            controls.handle(event)
    assert "runs on as it was" in told[0]
    assert desk.log[1:-1] == ["stop", "start absent", "stop", "start impress", "tap w"]
