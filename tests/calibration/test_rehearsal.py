from dataclasses import replace

import pytest

from emgctl.bus import Bus
from emgctl.calibration.rehearsal import Rehearsal
from emgctl.events import FREE
from emgctl.gui.backend.rehearsing import Review, how_to_make
from emgctl.mapping.loader import load_mapping
from emgctl.options import LockRule, Tuning
from emgctl.simulation.arm import Arm
from emgctl.storage import history
from emgctl.training.teaching import teach
from support.arm import trained
from support.mappings import write_mapping

# Movements that are near enough to flexion to fire it, and far enough to be taught apart.
FLOURISHES = "rest 1s; " + "".join(f"{name} 0.6s; rest 2s; " for name in ("point", "left", "point", "ring", "point"))


def rehearsal(mapping, profile=None, tuning=None):
    profile = profile or trained(lock="double flexion")
    loaded = load_mapping(mapping, Bus.discover(pytest.fail).catalogue, profile.gestures, profile.followable)
    return Rehearsal(profile, profile.stream, loaded, tuning or Tuning(), how_to_make)


def played(game, instead):
    """`instead` has what the arm does for some headings."""
    arm = Arm(seed=2)
    while not game.done:
        step = game.prompt.step
        arm.cue(instead.get(step.heading, "rest" if step.label == FREE else step.cue))
        game.feed(arm.read(20))
    return game


def test_it_asks_for_the_unlock_the_holds_and_a_minute_of_talk_and_a_good_arm_passes():
    game = played(rehearsal("presentation"), {})
    assert list(dict.fromkeys(task.title for task in game.tasks)) == [
        "flex your wrist twice",
        "extend your wrist",
        "flex your wrist",
        "hold your hand open for 1 second",
        "hold a fist for 3 seconds",
        "talk with your hands",
    ]
    assert sum(step.seconds for task in game.tasks for step in task.steps if step.label == FREE) == 60
    assert (game.worked, game.mistakes) == (7, [])


def test_every_kind_of_trigger_can_be_made_from_its_cue(tmp_path):
    triggers = "open", "hold open 1s", "hold open 3s", "while extension", "close then open", "pause close 1s"
    mapping = write_mapping(tmp_path, "bindings:\n" + "".join(f"  {each}: {{key: a}}\n" for each in triggers))
    game = played(rehearsal(mapping, replace(trained(), lock=LockRule.parse("hold flexion 2s"))), {})
    assert (game.worked, game.mistakes) == (len(triggers) + 4, [])


def test_a_short_hold_is_cued_to_end_before_it_would_be_a_try_at_locking(tmp_path):
    mapping = write_mapping(tmp_path, "bindings: {hold open 1s: {key: a}, hold open 3s: lock}")
    game = played(rehearsal(mapping, trained()), {})
    assert (game.worked, game.mistakes) == (2, [])


def test_each_fault_is_named_even_where_it_brings_no_event():
    instead = {
        "flex your wrist twice": "script=flexion 0.4s",
        "extend your wrist": "close",
        "flex your wrist": "rest",
        "hold a fist for 3 seconds": "script=close 2s",
    }
    game = played(rehearsal("presentation"), instead)
    review = Review(game, trained(lock="double flexion"))
    slips = review.summary().slips
    assert {(slip.finding.title, slip.teachable) for slip in slips} == {
        ("flex your wrist twice to unlock: it was missed", True),
        ("extend your wrist: it was taken for “close”", True),
        ("flex your wrist: no movement showed", False),
        ("hold a fist for 3 seconds: the timing was off", False),
    }
    assert history.entries(None) == []
    assert list(review.lesson({0, 2, 3}).entries.values()) == ["flexion", "extension"]
    taught, _ = teach(trained(lock="double flexion"), review.lesson({0}))
    assert [each.meant for each in taught.corrections] == ["flexion"]
    assert len(history.entries(None)) == 2


@pytest.mark.parametrize("keeps_history", [True, False])
def test_what_talking_fired_is_learnt_one_by_one_or_with_no_history_as_a_whole(keeps_history, tmp_path):
    history.set_kept(keeps_history)
    mapping = write_mapping(tmp_path, "bindings: {flexion: {key: a}}")
    game = rehearsal(mapping, profile := trained(), Tuning(sensitivity=10))
    played(game, {"talk with your hands": f"script={FLOURISHES}"})
    assert game.stray == len(game.mistakes) > 0
    taught, _ = teach(profile, Review(game, profile).lesson(range(game.stray)))
    learnt = [kept.recording() for kept in taught.calibrations if kept.correction]
    lengths_s = [(each.labels == FREE).sum() / each.stream.rate for each in learnt]
    assert lengths_s == ([pytest.approx(0.8, abs=0.4)] * game.stray if keeps_history else [pytest.approx(60, abs=1)])
    assert bool(history.entries(None)) == keeps_history


def test_no_more_slips_are_offered_than_can_be_learnt(monkeypatch):
    monkeypatch.setattr("emgctl.gui.backend.rehearsing.MOST_MOVEMENTS", 1)
    game = played(rehearsal("presentation"), {"extend your wrist": "close", "flex your wrist": "close"})
    summary = Review(game, trained(lock="double flexion")).summary()
    assert [slip.teachable for slip in summary.slips] == [True, False]
    assert "only the first are offered" in summary.limit
