"""One mapping for profiles with different gestures: `without`, `roles` and the lock's `otherwise`."""

import pytest

from emgctl import EmgctlError
from emgctl.mapping.review import surprises
from emgctl.options import LockRule
from support.mappings import load

STAND_IN = "bindings: {a: {key: x}, b: {key: y}, hold b: lock, hold a: {key: y, without: b}}"
ROLES = """
    roles: {first: close, second: [extension, up], back: flexion}
    lock: {otherwise: short long first, unlocks_only: true}
    bindings: {first: {key: "1"}, while second: {key: "2"}, first then back: {key: "3"}}
"""


@pytest.mark.parametrize(("gestures", "is_used"), [(["a", "b"], False), (None, False), (["a", "c"], True)])
def test_a_stand_in_is_only_for_a_profile_that_lacks_the_gesture(tmp_path, gestures, is_used):
    assert ("hold a" in [binding.text for binding in load(tmp_path, STAND_IN, gestures).bindings]) == is_used


def test_only_what_has_no_stand_in_is_said_to_be_lost(tmp_path):
    (remark,) = surprises(load(tmp_path, STAND_IN, ["a"]))
    assert "the profile has no b, which is needed for locking." in remark.text


@pytest.mark.parametrize(
    ("gestures", "cast"),
    [
        (["twitch"], ["twitch"]),
        (["flexion", "extension"], ["flexion", "extension"]),
        (["flexion", "open", "extension", "close"], ["close", "extension", "flexion"]),
        (["back", "up", "left"], ["left", "up", "back"]),
        (["back", "left"], ["back", "left"]),
        (None, ["first", "second", "back"]),
    ],
)
def test_roles_are_filled_in_order_with_the_gestures_that_they_prefer(tmp_path, gestures, cast):
    mapping = load(tmp_path, ROLES, gestures)
    assert [binding.trigger.second or binding.trigger.name for binding in mapping.bindings] == cast
    assert not list(surprises(mapping))


def test_a_binding_that_would_teach_an_unfilled_role_is_left_out(tmp_path):
    mapping = load(tmp_path, "{roles: {x: , y: }, bindings: {x: next, hold x: {teach: y}}}", ["a"])
    assert [binding.text for binding in mapping.bindings] == ["x"]


def test_the_spare_lock_gives_way_to_the_profiles_own(tmp_path):
    mapping = load(tmp_path, ROLES, ["close", "flexion"])
    assert str(mapping.lock_over(LockRule())) == "short long close"
    assert str(mapping.lock_over(LockRule("flexion", double=True))) == "double flexion"


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("bindings: {a: {key: x, without: bb}}", 'no trigger uses a gesture "bb"'),
        ("bindings: {a: [{key: x, without: b}], b: next}", "belongs to the whole binding"),
        ("bindings: {a: {key: x, without: }}", "has no value"),
        ("bindings: {a: {key: x, without: b}, b: next, c: next}", 'unknown gesture "c"'),
        ("bindings: {a: next, hold a: {key: entr, without: a}}", 'unknown key "entr"'),
        ("{roles: {x: , y: }, lock: double y, bindings: {x: next}}", "no gesture left"),
        ("{roles: {x: , y: }, thresholds: {y: 0.5}, bindings: {x: next}}", "no gesture left"),
        ("{roles: [x], bindings: {x: next}}", "must be a table"),
        ("{lock: {gesture: a, otherwise: a}, bindings: {a: next}}", "two gestures"),
    ],
)
def test_mistakes(tmp_path, text, said):
    with pytest.raises(EmgctlError, match=said):
        load(tmp_path, text, ["a"])
