import random
from types import SimpleNamespace

from emgctl.calibration.practice import Practice, median_delay_s
from emgctl.simulation.arm import Arm
from support.arm import trained


def test_hits_misses_and_wrong_gestures_are_told_apart(monkeypatch):
    monkeypatch.setattr("emgctl.calibration.plan.random", SimpleNamespace(Random=lambda: random.Random(0)))
    arm = Arm(seed=2)
    game = Practice(trained(), arm.stream)
    while not game.done:
        label = game.prompt.step.label
        arm.cue({"open": "rest", "close": "extension"}.get(label, label))
        game.feed(arm.read(10))
    outcomes = {(attempt.asked, attempt.heard) for attempt in game.attempts}
    assert outcomes == {("flexion", "flexion"), ("extension", "extension"), ("open", None), ("close", "extension")}
    assert 0.2 < median_delay_s(game.attempts) < 0.8
