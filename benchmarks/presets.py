"""Each window preset's methods on the simulated arm: python benchmarks/presets.py [PRESET...]"""

import sys
import time

import numpy as np

from emgctl import Recognizer
from emgctl.simulation.arm import Arm
from emgctl.simulation.script import Step
from emgctl.training.fit import train
from emgctl.training.presets import Preset, load_preset

# How long each test gesture lasts, and the rest after it.
PACES_S = {"pinch": (1.5, 1.2), "fingers": (0.15, 0.5), "chords": (0.25, 0.5), "wrist": (0.8, 1.2), "thumb": (1.2, 1.2)}
SEEDS = (10, 20)
N_GESTURES = 60  # about, for each seed
FREE_S = 60.0


def sitting(preset: Preset, method: str, seed: int) -> tuple[list[float], int, int, float]:
    """The delays of the clean gestures, the number tried, the false starts, and the processor time of training."""
    assert preset.channels and preset.rate
    today, later = (Arm(seed=seed + n, channels=preset.channels, rate=preset.rate) for n in range(2))
    cues, names = preset.cues, list(preset.gestures)
    calibration = today.calibration(names, repeats=cues.repeats, hold_s=cues.cue_s, free_s=cues.free_s)
    engine, recipe = preset.choose(method)
    began = time.process_time()
    profile = train([calibration], method=engine, recipe=recipe, report=False)
    training_s = time.process_time() - began

    hold_s, rest_s = PACES_S[preset.name]
    recognizer = Recognizer(profile)

    def starts(*steps: Step) -> list[tuple[str | None, float]]:
        onset = later.time
        events = recognizer.feed(later.record(steps).samples)
        return [(event.gesture, event.t - onset) for event in events if event.type == "start"]

    starts(Step("rest", 2))
    order = np.random.default_rng(seed).permutation(names * round(N_GESTURES / len(names))).tolist()
    answers = [(name, starts(Step(name, hold_s), Step("rest", rest_s))) for name in order]
    delays = [seen[0][1] for name, seen in answers if [gesture for gesture, _ in seen] == [name]]
    return delays, len(order), len(starts(Step("rest", 1), Step("free", FREE_S))), training_s


def main() -> None:
    print("| Preset | Method | Clean | Delay, median / 95% | False starts a minute | Training |")
    for preset in map(load_preset, sys.argv[1:] or PACES_S):
        for method in preset.methods:
            delays, tried, false, training_s = zip(*(sitting(preset, method, seed) for seed in SEEDS), strict=True)
            clean = np.concatenate(delays)
            median, late = 1000 * np.percentile(clean, [50, 95])
            print(
                f"| `{preset.name}` | {method} | {100 * len(clean) / sum(tried):.0f}% | {median:.0f} / {late:.0f} ms "
                f"| {np.mean(false) * 60 / FREE_S:.1f} | {min(training_s):.1f} s |",
                flush=True,
            )


if __name__ == "__main__":
    main()
