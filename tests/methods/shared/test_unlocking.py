"""Letting in wearers of any strength and manner, on the simulated arm."""

import pytest

from emgctl import Profile
from emgctl.options import LockRule
from support.arm import scripted, trained
from support.events import of_type, recognise

AS_A_MYO = 0.4


def stranger(script, strength=1.0, **arm):
    return scripted(script, gain=AS_A_MYO * strength, **arm).samples


def toggles(samples):
    return [event for event in recognise(Profile.load("anyone"), samples) if event.type in ("lock", "unlock")]


def kinds(samples):
    return [event.type for event in toggles(samples)]


@pytest.mark.parametrize("strength", [0.3, 1, 3])
@pytest.mark.parametrize("turn", [0, 5])
def test_a_stranger_of_any_strength_gets_in(strength, turn):
    assert kinds(stranger("rest 3s; double flexion; rest 3s", strength, turn=turn)) == ["unlock"]


def test_an_arm_that_never_relaxes_gets_in():
    tension = stranger("close 9s", 0.2, seed=2)[200:1600]
    assert kinds(stranger("rest 3s; double flexion; rest 3s")[:1400] + tension) == ["unlock"]


def test_an_arm_that_tenses_before_the_double_gets_in():
    tension = stranger("rest 1s; extension 8s", 0.2, seed=2)
    assert kinds(stranger("rest 4s; double flexion; rest 4s")[:1800] + tension[:1800]) == ["unlock"]


@pytest.mark.parametrize(
    "double",
    ["flexion 0.8s; rest 0.4s; flexion 0.8s", "flexion 0.35s; rest 0.15s; extension 0.2s; rest 0.15s; flexion 0.35s"],
)
def test_a_double_may_be_slow_or_swing_back_between_its_halves(double):
    assert kinds(stranger(f"rest 3s; {double}; rest 3s")) == ["unlock"]


@pytest.mark.parametrize("other", ["extension", "close"])
def test_two_different_movements_are_no_double(other):
    assert not kinds(stranger(f"rest 3s; flexion 0.35s; rest 0.3s; {other} 0.35s; rest 3s"))


@pytest.mark.parametrize("commands", [1, 3])
def test_commands_that_met_the_lock_do_not_count_against_the_double(commands):
    assert kinds(stranger("rest 3s;" + "close 0.7s; rest 1.3s;" * commands + "double flexion; rest 0.5s")) == ["unlock"]


def test_a_doubled_command_does_not_lock():
    commands = "flexion 0.7s; rest 2s; extension 0.7s; rest 2s; close 0.7s; rest 2s;" * 2
    script = f"rest 3s; double flexion; rest 2s; {commands} double close; rest 3s; double extension; rest 3s;"
    assert kinds(stranger(script)) == ["unlock"]
    assert kinds(stranger(script + "double flexion; rest 3s")) == ["unlock", "lock"]


def test_a_gentle_wearer_gets_through_a_single_lock():
    events = recognise(trained(), scripted("rest 3s; close 1s; rest 3s", gain=0.4), lock=LockRule("close"))
    assert len(of_type(events, "unlock")) == 1
