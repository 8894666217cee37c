"""The access plugin's session in simulated time, worked by the benchmark's user."""

from statistics import fmean
from types import SimpleNamespace

import pytest

from benchmarks.pointing.__main__ import anywhere
from benchmarks.pointing.lines import PaperDesk, Sitting
from benchmarks.pointing.rivals import clocks, grid
from benchmarks.pointing.user import Press, User, lands
from emgctl import Event
from emgctl_access.driver import Driver
from emgctl_access.pace import Pace
from emgctl_overlay.scene import Scene, Screen

CLICK = ("click", "left", 1)


class Steady(Sitting):
    def __init__(self, desk=None, **options):
        super().__init__(User(0, jitter_s=0, slips=0), desk, **options)

    def short(self):
        self.press(self.now + 0.35)

    def long(self, seconds=1.0):
        self.press(self.now + 0.35, seconds)

    def wait(self, seconds):
        self.wait_until(self.now + seconds)

    def gesture(self, name, seconds=0.3):
        getattr(self.session, name)()
        self.wait(seconds)
        self.session.let_go()
        self.wait(0.3)

    def choose(self, *names):
        for name in names:
            while (panel := self.session.scene.panel).items[panel.chosen].words != name:
                self.wait_until(self.session.due)
            self.short()

    def from_menu(self, *names):
        self.long()
        self.choose(*names)
        return self


@pytest.fixture
def user():
    return Steady()


def test_an_unsteady_user_meets_the_bars():
    sitting = Sitting(User(seed=1))
    for results in (anywhere(sitting.click, 300), [sitting.click((1908, 1068)) for _ in range(200)]):
        seconds, presses, landed = map(fmean, zip(*results, strict=True))
        assert seconds <= 10
        assert presses <= 5
        assert landed >= 0.95


def test_the_rivals_of_the_benchmark_land_too():
    user = User(0, jitter_s=0, slips=0)
    assert grid(user, (700, 300), ((9, 9), (7, 7)), 0.4)[1:] == (4, True)
    assert clocks(user, (700, 300), 2, 99).landed


@pytest.mark.parametrize("target", [(2, 2), (1917, 1077), (-700, 300), (2500, -100)])
def test_it_reaches_the_corners_and_every_monitor(target):
    screens = [Screen(0, 0, 1920, 1080), Screen(-1280, 200, 1280, 720), Screen(1920, -400, 1080, 1920)]
    assert Steady(PaperDesk(screens)).click(target)[1:] == (4, True)


def test_half_the_speed_takes_twice_as_long():
    assert Steady(speed=0.5).click((900, 500)).seconds / Steady().click((900, 500)).seconds > 1.7


def test_it_learns_how_late_the_user_is():
    sitting = Sitting(User(seed=2, lag_s=0.25))
    anywhere(sitting.click, 60)
    assert sitting.pace.lag_s == pytest.approx(0.25, abs=0.05)
    assert fmean(result.landed for result in anywhere(sitting.click, 100)) >= 0.95


def test_a_long_press_takes_back_one_step_at_a_time_and_clicks_nothing(user):
    user.find((900, 500))
    seen = []
    for _ in range(4):
        user.long()
        line = user.session.scene.lines[-1]
        seen.append((line.axis, line.speed > 200))
    assert seen == [(1, False), (1, True), (0, False), (0, True)]
    user.long()
    assert (user.session.scene.panel.title, user.desk.done) == ("Menu", [])


def test_a_doubled_press_counts_once(user):
    user.short()
    user.hear(Press(user.now + 0.1, user.now + 0.2))
    (line,) = user.session.scene.lines
    assert line.speed > 200


@pytest.mark.parametrize("presses", range(5))
def test_stray_presses_click_nothing_and_all_comes_to_rest(user, presses):
    for _ in range(presses):
        user.short()
    user.wait(120)
    assert (user.session.scene, user.desk.done) == (Scene(), [])


@pytest.mark.parametrize(
    ("item", "done"),
    [("Double-click", ("click", "left", 2)), ("Right-click", ("click", "right", 1)), ("Cancel", None)],
)
def test_a_press_during_the_ring_offers_other_clicks(user, item, done):
    user.find((900, 500))
    user.short()
    user.choose(item)
    assert user.desk.done == [done] * bool(done)
    assert lands(user.desk.pointer, (900, 500))


def test_a_drag_holds_no_button_until_both_ends_are_known(user):
    user.find((900, 500))
    user.short()
    user.choose("Drag")
    user.find((200, 100))
    assert user.desk.done == []
    user.wait(1)
    ((kind, start, end),) = user.desk.done
    assert (kind, lands(start, (900, 500)), lands(end, (200, 100))) == ("drag", True, True)


def test_a_press_stops_scrolling_and_starts_it_again(user):
    user.from_menu("Scroll up").wait(2)
    user.short()
    user.wait(1)
    assert set(user.desk.done) == {("scroll", "up")}
    user.desk.done.clear()
    user.wait(30)
    assert user.desk.done == []
    user.short()
    user.wait(1)
    assert user.desk.done


@pytest.mark.parametrize(("ending", "esc"), [("short", []), ("long", ["esc"]), ("nothing", ["esc"]), ("lock", ["esc"])])
def test_changing_window_lets_go_of_alt_however_it_ends(user, ending, esc):
    user.from_menu("Change window").wait(1.5)
    {"short": user.short, "long": user.long, "nothing": lambda: user.wait(60), "lock": user.session.give_up}[ending]()
    done = [each for each in user.desk.done if each != ("tap", "tab")]
    assert done == [("press", "alt"), *(("tap", key) for key in esc), ("release", "alt")]


def test_typing_and_leaving_it_with_a_long_hold(user):
    user.from_menu("Type in Morse")
    user.short()
    user.long(0.7)
    user.wait(2)
    user.long(2.2)
    user.wait(5)
    assert (user.desk.done, user.session.scene) == ([("type", "a")], Scene())


def test_the_menu_reaches_keys_the_screen_keyboard_the_speed_and_the_lock(user):
    user.from_menu("Keys…", "Tab", "Tab", "Enter").from_menu("More…", "Slower", "Slower", "Screen keyboard").short()
    user.long(2.2)
    user.from_menu("Lock")
    assert user.desk.done == [("tap", "tab"), ("tap", "tab"), ("tap", "enter"), CLICK, ("lock",)]
    assert user.pace.speed == pytest.approx(0.7, abs=0.01)


def test_a_menu_waits_until_the_long_press_that_opened_it_has_ended(user):
    user.long(3.5)
    user.short()
    user.wait(0.1)
    assert user.desk.done == [("scroll", "down")]


def test_holding_to_lock_does_nothing_else_in_any_mode():
    for part in ("menu", "lines", "mouse", "keys", "morse"):
        (user := Steady()).session.open(part)
        user.long(4)
        assert user.desk.done == [], part


def test_more_gestures_scroll_step_and_type_with_no_waiting(user):
    user.gesture("next")
    user.gesture("back")
    assert list(dict.fromkeys(user.desk.done)) == [("scroll", "down"), ("scroll", "up")]
    user.desk.done.clear()
    user.session.open("menu")
    user.gesture("next")
    user.gesture("next")
    user.wait(5)
    user.short()
    user.gesture("next")
    user.short()
    user.gesture("back")
    user.gesture("back")
    assert user.desk.done == [("type", "n"), ("tap", "backspace")]


def test_a_second_gesture_turns_round_a_slow_line_that_has_gone_past(user):
    user.short()
    user.press(user.now + 1)
    user.wait(2)
    place = user.session.scene.lines[0].place(user.now)
    user.session.next()
    assert user.session.scene.lines[0].place(user.now + 0.5) == pytest.approx(place - 32)


@pytest.mark.parametrize(
    ("unlock_by", "before", "title"),
    [
        ("double flexion", [], "Locked"),
        ("double flexion", ["unlock"], "Press to point"),
        ("", [], "Press to point"),
        ("", ["lock"], "Locked"),
    ],
)
def test_after_a_jump_of_the_signal_it_says_locked_only_if_it_is(user, unlock_by, before, title):
    shown = []
    driver = Driver(user.session, SimpleNamespace(show=shown.append), unlock_by, lambda: None)
    for event in [*(Event(0, kind) for kind in before), *(Event(1, "signal", state=s) for s in ("jumped", "ok"))]:
        driver.hear(event)
    driver.stop()
    assert [scene.panel.title for scene in shown if scene.panel][-1] == title


def test_the_pace_is_kept_until_the_mappings_speed_changes(tmp_path):
    Pace(0.5, 0.2).save(path := tmp_path / "new/access.json", setting=1)
    assert (Pace.load(path, 1), Pace.load(path, 2)) == (Pace(0.5, 0.2), Pace(2, 0.2))
    for damaged in (b"", b"[]", b"\xff", b'{"speed": 0, "lag_s": 0, "setting": 1}', b'{"speed": "x"}'):
        path.write_bytes(damaged)
        assert Pace.load(path, 1) == Pace()
