import signal
import threading
import time

import pytest

from emgctl import Action, EmgctlError, Parameter, hookimpl
from emgctl.app.controls import Controls
from emgctl.bus import worker
from support.mappings import Recorder, bus_of, events_of, write_mapping


class Other:
    """A second plugin, whose action and start do whatever a test needs."""

    def __init__(self, act=lambda: None, start=lambda: None):
        self.act, self.start, self.log = act, start, []

    @hookimpl
    def emgctl_actions(self):
        return [
            Action("act", parameters=[Parameter("text", default="")], tap=lambda text: self.act()),
            Action("grip", press=lambda: self.log.append("down"), release=lambda: self.log.append("up")),
            Action("tilt", set=self.log.append),
        ]

    @hookimpl
    def emgctl_start(self):
        self.start()

    @hookimpl
    def emgctl_stop(self):
        self.log.append("stop")


class Listener:
    def __init__(self):
        self.heard = []

    @hookimpl
    def emgctl_event(self, event):
        self.heard.append(event.type)


@pytest.fixture
def problems():
    return []


@pytest.fixture
def controls_for(tmp_path, problems):
    def make(mapping, dry_run=False, on_action=lambda call: None, **plugins):
        path, bus = write_mapping(tmp_path, mapping), bus_of(**plugins)
        return Controls(path, bus, dry_run=dry_run, on_action=on_action, on_problem=problems.append)

    return make


def feed(controls, timeline):
    for event in events_of(timeline):
        controls.handle(event)


def until(condition):
    deadline = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.01)


def test_only_used_plugins_and_pure_listeners_start_and_exit_releases(controls_for):
    desk, unused, listener = Recorder(), Other(), Listener()
    with controls_for("bindings: {while a: [key: w, axis: x]}", desk=desk, unused=unused, ear=listener) as controls:
        feed(controls, "at 0 ms unlock; at 1 ms start a strength=0.5")
    assert desk.log == ["start impress", "down w", "axis x 0.5", "axis x 0.0", "up w", "stop"]
    assert (unused.log, listener.heard) == ([], ["unlock", "start"])


def test_a_dry_run_touches_no_plugin(controls_for):
    desk, listener, calls = Recorder(), Listener(), []
    with controls_for("bindings: {while a: {key: w}}", True, calls.append, desk=desk, ear=listener) as controls:
        feed(controls, "at 0 ms start a")
    assert [str(call) for call in calls] == ["key w down", "key w up"]
    assert desk.log == listener.heard == []


def test_a_tap_is_a_press_and_a_release_but_never_ends_a_hold(controls_for):
    desk = Recorder()
    with controls_for("bindings: {a: {button: x}, while b: {button: x}}", desk=desk) as controls:
        feed(controls, "at 0 ms start a; at 1 ms end a; at 2 ms start b; at 3 ms start a")
    assert desk.log[1:-1] == ["down x", "up x", "down x", "up x"]


def test_a_refusal_to_start_ends_the_command_and_stops_the_others(controls_for):
    def refuse():
        raise EmgctlError("no display")

    desk = Recorder()
    with pytest.raises(EmgctlError, match="no display"):
        controls_for("bindings: {a: [next, act]}", desk=desk, other=Other(start=refuse)).__enter__()
    assert desk.log == ["start impress", "stop"]


def test_a_crash_at_the_start_only_cuts_that_plugin_off(controls_for, problems):
    desk = Recorder()
    with controls_for("bindings: {a: [act, next]}", desk=desk, other=Other(start=lambda: 1 / 0)) as controls:
        feed(controls, "at 0 ms start a")
    assert "next" in desk.log
    assert ["ZeroDivisionError" in problem for problem in problems] == [True]


def test_a_list_keeps_its_order_across_plugins_and_holds_up_no_other_binding(controls_for):
    desk, listener, gate = Recorder(), Listener(), threading.Event()
    other = Other(lambda: (gate.wait(60), desk.log.append("slow")))
    with controls_for("bindings: {a: [act, text: after], b: next}", desk=desk, other=other, ear=listener) as controls:
        feed(controls, "at 0 ms start b; at 1 ms start a")
        until(lambda: len(listener.heard) == 2 and "next" in desk.log)
        gate.set()
    assert desk.log[1:-1] == ["next", "slow", "text after"]


@pytest.mark.parametrize("fault", ["raise", "exit", "hang"])
def test_a_failing_plugin_is_cut_off_and_released_while_the_run_goes_on(controls_for, problems, monkeypatch, fault):
    gate = threading.Event()

    def fail():
        if fault != "hang":
            raise SystemExit(1) if fault == "exit" else OSError("unplugged")
        gate.wait(120)

    monkeypatch.setattr(worker, "CALL_LIMIT_S", 2)
    desk, other = Recorder(), Other(fail)
    with controls_for("bindings: {while a: [grip, tilt], b: [act, next]}", desk=desk, other=other) as controls:
        feed(controls, "at 0 ms start a; at 1 ms start b; at 2 ms end b")
        until(lambda: "stop" in other.log)
        feed(controls, "at 3 ms end a; at 4 ms start a; at 5 ms start b")
    gate.set()
    assert other.log == ["down", 1.0, 0.0, "up", "stop"]
    assert desk.log.count("next") == 2
    assert controls.failed
    assert ['plugin "other" is cut off' in problem for problem in problems] == [True]


@pytest.mark.parametrize(
    "bindings", ["{while a: [key: w, axis: x], b: [act, next]}", "{while a: [key: w, axis: x, act]}"]
)
def test_a_release_does_not_wait_for_another_plugin(controls_for, monkeypatch, bindings):
    monkeypatch.setattr(worker, "CALL_LIMIT_S", 600)
    desk, gate = Recorder(), threading.Event()
    with controls_for(f"bindings: {bindings}", desk=desk, other=Other(lambda: gate.wait(120))) as controls:
        feed(controls, "at 0 ms start a; at 1 ms start b; at 2 ms update a strength=0.5; at 3 ms end a")
        until(lambda: "up w" in desk.log)
        assert desk.log[-2:] == ["axis x 0.0", "up w"]
        released = len(desk.log)
        gate.set()
    assert desk.log[released:] == ["next"] * ("next" in bindings) + ["stop"]
    assert not controls.failed


def test_a_long_text_is_not_a_hang(controls_for, problems, monkeypatch):
    other = Other(lambda: time.sleep(0.5))
    with controls_for(f"bindings: {{a: {{act: {'x' * 600}}}}}", other=other) as controls:
        monkeypatch.setattr(worker, "CALL_LIMIT_S", 0.1)
        feed(controls, "at 0 ms start a")
    assert problems == []


def test_a_burst_is_drained_in_full(controls_for, problems):
    desk = Recorder()
    with controls_for("bindings: {a: next}", desk=desk) as controls:
        feed(controls, "at 0 ms start a; at 0 ms end a;" * 2000)
    assert (desk.log.count("next"), problems) == (2000, [])


def test_a_plugin_that_has_fallen_behind_skips_to_the_newest_position(controls_for, monkeypatch):
    monkeypatch.setattr(worker, "STALE_S", -1)
    gate = threading.Event()
    other = Other(lambda: gate.wait(60))
    with controls_for("bindings: {while a: [act, tilt]}", other=other) as controls:
        feed(controls, "at 0 ms start a strength=0.1; at 1 ms update a strength=0.2; at 2 ms update a strength=0.3")
        gate.set()
        until(lambda: other.log)
    assert other.log == [0.3, 0.0, "stop"]


def test_an_interrupt_while_stopping_still_releases_and_stops(controls_for):
    def interrupt():
        until(lambda: signal.getsignal(signal.SIGINT) is not signal.default_int_handler)
        signal.raise_signal(signal.SIGINT)

    other = Other(interrupt)
    with pytest.raises(KeyboardInterrupt), controls_for("bindings: {while a: [grip, act]}", other=other) as controls:
        feed(controls, "at 0 ms start a")
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler
    assert other.log == ["down", "up", "stop"]


def test_a_closed_terminal_leaves_no_key_down(controls_for):
    def closed(call):
        raise BrokenPipeError

    desk = Recorder()
    with pytest.raises(BrokenPipeError), controls_for("bindings: {while a: {key: w}}", False, closed, desk=desk) as c:
        feed(c, "at 0 ms start a")
    assert desk.log[1:] == ["down w", "up w", "stop"]


@pytest.mark.parametrize(("paced", "made"), [(True, "act 0.0"), (False, "act act down up down 1.0 0.0 up")])
def test_a_lock_drops_the_calls_that_are_still_queued(tmp_path, paced, made):
    go = threading.Event()
    other = Other(act=lambda: (go.wait(60), other.log.append("act")))
    path = write_mapping(tmp_path, "bindings: {a: [act, act, grip], while b: [grip, tilt]}")
    with Controls(path, bus_of(other=other), paced=paced, on_action=id, on_problem=pytest.fail) as controls:
        feed(controls, "at 0 ms start a; at 1 ms start b; at 2 ms lock")
        go.set()
    assert list(map(str, other.log)) == [*made.split(), "stop"]


def test_a_list_that_ends_in_a_lock_is_finished(tmp_path):
    go = threading.Event()
    other = Other(act=lambda: (go.wait(60), other.log.append("act")))
    path = write_mapping(tmp_path, "bindings: {a: [act, act], b: [grip, lock]}")
    with Controls(path, bus_of(other=other), on_action=id, on_problem=pytest.fail) as controls:
        feed(controls, "at 0 ms start a; at 1 ms start b; at 2 ms lock")
        go.set()
    assert other.log == ["act", "down", "up", "stop"]
