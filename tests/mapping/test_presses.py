"""What one muscle needs of a mapping: triples, pauses, patterns for the lock, and the ready mappings for a switch."""

import pytest

from emgctl import EmgctlError, Event
from emgctl.bus import Bus
from emgctl.mapping.loader import load_mapping
from emgctl.mapping.mapper import Mapper
from emgctl.mapping.review import review
from emgctl.options import LockRule
from support.mappings import load

ALL_THREE = "bindings: {a: {key: one}, double a: {key: two}, triple a: {key: three}}"


def played(mapping, *presses, gesture="a"):
    """`presses` are (start, end) in milliseconds."""
    mapper = Mapper(mapping)
    kinds = ("start", "end")
    events = [Event(ms / 1000, kind, gesture) for press in presses for kind, ms in zip(kinds, press, strict=True)]
    calls = [call for event in events for call in mapper.handle(event)] + mapper.advance(60)
    return [f"at {call.t * 1000:.0f} ms {call}" for call in calls]


def taps(n):
    return [(500 * turn, 500 * turn + 200) for turn in range(n)]


@pytest.mark.parametrize(
    ("mapping", "n", "expected"),
    [
        (ALL_THREE, 1, ["at 1200 ms key one"]),
        (ALL_THREE, 2, ["at 1700 ms key two"]),
        (ALL_THREE, 3, ["at 1000 ms key three"]),
        (ALL_THREE, 4, ["at 1000 ms key three", "at 2700 ms key one"]),
        ("bindings: {a: {key: one}, triple a: {key: three}}", 2, ["at 1700 ms key one"] * 2),
        ("bindings: {triple a: {key: three}}", 2, []),
        ("bindings: {triple a: {key: three}}", 6, ["at 1000 ms key three", "at 2500 ms key three"]),
    ],
)
def test_presses_are_counted(tmp_path, mapping, n, expected):
    assert played(load(tmp_path, mapping), *taps(n)) == expected


def test_a_pause_fires_once_after_the_last_press(tmp_path):
    mapping = load(tmp_path, "bindings: {pause a 600ms: next}")
    assert played(mapping, (0, 200), (700, 2000), (3000, 3100)) == ["at 2600 ms next", "at 3700 ms next"]


@pytest.mark.parametrize("name", ["triple tap", "pause music"])
def test_a_gesture_may_be_named_like_a_trigger(tmp_path, name):
    mapping = load(tmp_path, f"bindings: {{{name}: next, while {name}: {{key: a}}}}", [name])
    assert played(mapping, (0, 200), gesture=name) == ["at 0 ms next", "at 0 ms key a down", "at 200 ms key a up"]


def test_check_says_that_a_double_waits_for_a_triple_and_that_a_pattern_delays_nothing(tmp_path):
    remarks = [remark.text for remark in review(load(tmp_path, ALL_THREE), LockRule.parse("short long a"))]
    assert len(remarks) == 2
    assert all('"triple a"' in remark and "lock" not in remark for remark in remarks)


def test_the_timing_of_a_pattern_can_be_set(tmp_path):
    mapping = load(tmp_path, "lock: {gesture: short long a, long: 2s, gap: 3s}\nbindings: {a: next}")
    assert mapping.lock_over(LockRule("b", double=True)) == LockRule("a", pattern=(False, True), long_s=2, gap_s=3)


def test_a_mapping_s_plain_lock_replaces_the_profile_s_pattern(tmp_path):
    mapping = load(tmp_path, "lock: double a\nbindings: {a: next}")
    assert str(mapping.lock_over(LockRule.parse("triple a"))) == "double a"


@pytest.mark.parametrize(
    ("lock", "said"),
    [
        ("{gesture: short long a, long: 0s}", "this fast"),
        ("hold a 0s", "this fast"),
        ("short long b", 'unknown gesture "b"'),
        ("while a", "a pattern of presses"),
    ],
)
def test_a_lock_that_nobody_could_open_is_refused(tmp_path, lock, said):
    with pytest.raises(EmgctlError, match=said):
        load(tmp_path, f"lock: {lock}\nbindings: {{a: next}}", ["a"])


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("scanning", ["key space down", "key space up"] * 2 + ["key space down", "key space up", "lock"]),
        ("step-scanning", ["key space", "key enter", "lock"]),
        ("morse", ["morse.dot", "morse.dash", "morse.end", "lock"]),
    ],
)
def test_the_ready_mappings_take_a_switch_by_any_name(name, expected):
    mapping = load_mapping(name, Bus.discover(pytest.fail).catalogue, ["brow"])
    calls = played(mapping, (0, 200), (600, 1600), (4000, 9000), gesture="brow")
    assert [call.partition(" ms ")[2] for call in calls] == expected
    assert str(mapping.lock_over(LockRule())) == "short short long brow"
