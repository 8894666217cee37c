"""Profiles and scores in the words that the window shows."""

import re
from collections.abc import Sequence
from statistics import median

from emgctl.calibration import guide
from emgctl.calibration.analogue import Target
from emgctl.calibration.practice import Attempt, median_delay_s
from emgctl.errors import listed
from emgctl.events import POINTING
from emgctl.gui.messages import GestureInfo, ProfileInfo, Score, TargetScore
from emgctl.storage.home import BUILT_IN
from emgctl.storage.profile import Profile
from emgctl.training.held_out import advice


def profile_info(profile: Profile) -> ProfileInfo:
    gestures = tuple(sorted(profile.gestures, key=_by_number))
    recorded = [*gestures, *profile.report.get("left_out", ())]
    weak = guide.weak(profile, recorded)
    results = []
    for name in recorded:
        row = profile.report.get("gestures", {}).get(name, {})
        if name not in profile.gestures:
            verdict = "Looks like rest"
        elif name in weak:
            verdict = f"Taken for {listed(row['confused'], 'or')}" if row["confused"] else "Weak"
        else:
            verdict = "Good" if row.get("tested") else "Not tested"
        clean, tested = row.get("clean", 0), row.get("tested", 0)
        results.append(GestureInfo(name, clean, tested, verdict, name in weak))
    name = profile.path.stem if profile.path else "simulated arm"
    lines = tuple(advice(profile.report))
    built_in = profile.path in BUILT_IN.values()
    followable = (*profile.values, *POINTING, *profile.channels_in_use)
    return ProfileInfo(
        name,
        profile.path,
        gestures,
        profile.values,
        followable,
        tuple(results),
        lines,
        built_in,
        bool(profile.calibrations),
        profile.lock,
        corrections=profile.corrections,
        slow=profile.slow,
    )


def score(attempts: Sequence[Attempt]) -> Score:
    if not attempts:
        return Score()
    last = attempts[-1]
    if last.hit:
        words = f"Hit: {last.asked} in {1000 * last.delay_s:.0f} ms"
    else:
        words = f"Wrong: {last.heard}, not {last.asked}" if last.heard else f"Missed: {last.asked}"
    hits, misses = sum(attempt.hit for attempt in attempts), sum(attempt.heard is None for attempt in attempts)
    return Score(hits, len(attempts) - hits - misses, misses, median_delay_s(attempts), words)


def target_score(played: Sequence[Target], *, over: bool = False) -> TargetScore:
    if not played:
        return TargetScore()
    times, last = [each.hit_s for each in played if each.hit_s], played[-1]
    words = f"Hit: {last.axis.name} in {last.hit_s:.1f} s" if last.hit_s else f"Missed: {last.axis.name}"
    if over:
        missed = dict.fromkeys(f"“{each.axis.name}”" for each in played if not each.hit_s)
        words = f"To tune {listed(missed)}, press Change under Mappings." if missed else "You hit every ring."
    touched_s = sum(each.since_touch_s for each in played)
    on_target = sum(each.inside_s for each in played) / touched_s if touched_s else None
    return TargetScore(len(times), len(played) - len(times), median(times) if times else None, on_target, words)


def _by_number(name: str) -> str:
    """Puts 4cm before 12cm."""
    return re.sub(r"\d+", lambda number: number[0].zfill(6), name)
