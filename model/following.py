"""Measure how gestures vary, and choose the odds that following starts from."""

import json
from collections.abc import Iterator, Mapping, Sequence
from itertools import permutations
from pathlib import Path
from typing import NamedTuple

import numpy as np

from emgctl.events import Stream
from emgctl.methods.shared.conditioning import band_pass, find_floor, hop_powers
from emgctl.methods.shared.following.belief import Wearings
from emgctl.methods.shared.following.patterns import pattern_of
from emgctl.methods.shared.following.places import places_of
from emgctl.methods.shared.following.spreads import PARTS, WEARINGS, Fitted, Odds, Spreads, axes
from emgctl.signal.filters import Array
from emgctl.signal.ring import Place
from emgctl.signal.spans import NEWEST, Conditioning, SpanFeatures
from emgctl.storage.recording import Recording
from model.wearers import MYO, Wearer

Day = Mapping[str, Array]  # by gesture, (tries, pattern)
N_CHANNELS = 8
_LOOSE = [0, 2, 4, 6]
COMMON = ("flexion", "extension", "close")
_MOST_DAYS, _MOST_TRIES = 8, 12
_COUPLING_DOUBT = 20.0  # Couplings all change together when the band moves, and would outvote the levels.
_SEARCHED = ("drift", "untaught", "noise", "temper", "detail", "strength", "tails")
# How bands are taken to be worn. No public set says, so these are assumptions and not measurements.
_ASSUMED = Odds(temper=0.6, tails=10, new=0.5, turn=0.8, anywhere=0.02, again=0.005, untaught=0.02, memory=0.85)
_SAME_WEARING, _CARELESS, _UNTAUGHT = 0.25, 0.05, 0.08


class Episode(NamedTuple):
    patterns: Array  # the calibration's
    movements: Array
    labels: Sequence[int]  # -1 for one that is no gesture


def days_of(wearer: Wearer) -> list[Day]:
    """The pattern of each try, measured against the floor of the first sitting."""
    conditioning = Conditioning(MYO.rate, band_pass(MYO.rate))

    def powers(samples: np.ndarray) -> Array:
        return hop_powers(Recording(samples.astype(float), Stream.numbered(MYO.rate, N_CHANNELS)), conditioning)

    resting = powers(np.concatenate(wearer.sittings[0].rests))[:, :N_CHANNELS]
    floor = find_floor(resting, np.ones(len(resting), bool), envelope=False)
    rest = np.hypot(np.sqrt(np.median(resting, axis=0)), floor)

    def pattern(samples: np.ndarray, onset: int, end: int) -> Array:
        frames = SpanFeatures(conditioning.hop_s, floor).process(powers(samples[: end + 2 * conditioning.hop]))
        frames = frames[onset // conditioning.hop :]
        return pattern_of(frames, np.linalg.norm(np.exp(frames[:, NEWEST]) * floor - rest, axis=1))

    return [
        {
            name: np.array([pattern(each.samples, each.onset, each.end) for each in tries[:_MOST_TRIES]])
            for name, tries in sitting.tries.items()
        }
        for sitting in wearer.sittings[:: 1 + len(wearer.sittings) // _MOST_DAYS]
    ]


def spreads(people: Sequence[Sequence[Day]], channels: Sequence[int]) -> Spreads:
    """Changes are measured at the band's best place, which for loose sensors is the only one."""
    columns, places = [*channels, *(N_CHANNELS + n for n in channels)], places_of(len(channels))
    people = [[{name: tries[:, columns] for name, tries in day.items()} for day in days] for days in people]
    basis, by_axis = axes(len(channels), raw=True)

    def by_part(variances: Array) -> Array:
        return np.asarray((by_axis > 0) @ variances / np.maximum(by_axis.sum(axis=1), 1))

    def changes(pairs: Iterator[tuple[Array, Array]], aligned: bool) -> tuple[Array, Array]:
        shared, own = [], []
        for then, now in pairs:
            offsets = (now - places.moved(then)) @ basis
            best = offsets[np.square(offsets[..., 1:]).sum(axis=(1, 2)).argmin() if aligned else 0]
            own.append(best.var(axis=0, ddof=1))
            shared.append(best.mean(axis=0) ** 2 - own[-1] / len(best))
        return by_part(np.maximum(np.mean(shared, axis=0), 1e-4)), by_part(np.mean(own, axis=0))

    def means(day: Day, names: Sequence[str], tries: slice = slice(None)) -> Array:
        return np.array([day[name][tries].mean(axis=0) for name in names])

    firsts = [days[0] for days in people]
    alike = [means(day, COMMON) for day in firsts if set(COMMON) <= set(day)]
    same = ((means(day, list(day), slice(3)), means(day, list(day), slice(3, None))) for day in firsts)
    new = ((means(a, list(a), slice(5)), means(b, list(a))) for days in people for a, b in permutations(days, 2))
    typical = worn_alike(alike)[0]
    found = [changes(same, False), changes(new, True), changes(((typical, each) for each in alike), True)]
    return Spreads(
        noise=by_part(np.mean([(tries @ basis).var(axis=0, ddof=1) for day in firsts for tries in day.values()], 0)),
        untaught=by_part(np.mean([(means(day, list(day)) @ basis).var(axis=0, ddof=1) for day in firsts], 0)),
        shared=np.array([shared for shared, _ in found]),
        own=np.array([own for _, own in found]),
    )


def worn_alike(people: Sequence[Array]) -> tuple[Array, list[Place]]:
    """The mean of everybody's patterns, and the turn by whole channels that brings each nearest to it."""
    n_channels = people[0].shape[1] // 2
    places = places_of(n_channels)
    mean, moved = people[0], np.array([places.moved(each)[::2] for each in people])
    for _ in range(4):
        best = (moved - mean)[..., :n_channels].var(axis=(2, 3)).argmin(axis=1)
        mean = moved[np.arange(len(moved)), best].mean(axis=0)
    return mean, [places.all[2 * n] for n in best]


def episodes(people: Sequence[Sequence[Day]], count: int, random: np.random.Generator) -> list[Episode]:
    """A calibration of two to five tries, and twelve later movements."""
    made, places = [], places_of(N_CHANNELS)
    for _ in range(count):
        same = random.random() < _SAME_WEARING
        able = [days for days in people if same or len(days) > 1]
        days = able[random.integers(len(able))]
        then, now = (days[n] for n in ([0, 0] if same else random.choice(len(days), 2, replace=False)))
        names = [str(name) for name in random.permutation(list(then))]
        n_taught, cues = min(len(names), int(random.integers(3, 6))), int(random.integers(2, 4))
        shares = np.array([*random.dirichlet(np.full(n_taught, 2.0)), *[_UNTAUGHT / 2] * len(names[n_taught:][:2])])
        labels = random.choice(len(shares), 12, p=shares / shares.sum())
        movements = np.array([random.choice(now[names[n]][cues * same :]) for n in labels])
        if not same and random.random() < _CARELESS:
            movements = random.choice(places.moved(movements)[::2])
        patterns = np.array([then[name][:cues].mean(axis=0) for name in names[:n_taught]])
        made.append(Episode(patterns, movements, np.where(labels < n_taught, labels, -1).tolist()))
    return made


def surprise(numbers: Fitted, tests: Sequence[Episode]) -> tuple[float, float]:
    """The mean log loss of each movement's label as it comes, and the share of gestures that are misnamed."""
    losses, wrong = [], []
    for patterns, movements, labels in tests:
        belief = Wearings(patterns, raw=True, numbers=numbers).at_first()
        for movement, label in zip(movements, labels, strict=True):
            belief = belief.after(movement)
            assert belief.labels is not None
            losses.append(-np.log(np.append(belief.labels, 1 - belief.labels.sum())[label] + 1e-3))
            wrong += [belief.labels.argmax() != label] * (label >= 0)
    return float(np.mean(losses)), float(np.mean(wrong))


def adjusted(measured: Fitted, factors: Mapping[str, float]) -> Fitted:
    """Changes are neither Gaussian nor independent, so other variances than the true ones give better labels."""
    by_part = np.array([factors.get(part, 1.0) for part in PARTS])
    new_wearing = np.where(np.array(WEARINGS) == "new", factors["drift"], 1.0)[:, None]
    ring, loose = (
        Spreads(
            noise * by_part * factors["noise"],
            untaught * by_part * factors["untaught"],
            shared * by_part * new_wearing,
            own * by_part * new_wearing,
        )
        for noise, untaught, shared, own in measured[1:]
    )
    odds = measured.odds
    return Fitted(
        odds._replace(temper=odds.temper * factors["temper"], tails=2 + (odds.tails - 2) * factors["tails"]),
        ring,
        loose,
    )


def fit_following(wearers: Sequence[Wearer], path: Path, n_episodes: int = 260) -> Fitted:
    people = [days_of(wearer) for wearer in wearers if wearer.sittings and wearer.scissors == MYO]
    measured = Fitted(_ASSUMED, spreads(people, range(N_CHANNELS)), spreads(people, _LOOSE))
    tests, factors = episodes(people, n_episodes, np.random.default_rng(0)), dict.fromkeys(_SEARCHED, 1.0)
    factors["coupling"] = _COUPLING_DOUBT
    least = surprise(adjusted(measured, factors), tests)
    for name in _SEARCHED * 2:
        for step in (1.5, 1 / 1.5):
            while (found := surprise(adjusted(measured, tried := {**factors, name: factors[name] * step}), tests))[
                0
            ] < least[0] - 1e-3:
                factors, least = tried, found
            if factors[name] > 1:
                break
        print(f"following: {name} x {factors[name]:.2f}, loss {least[0]:.3f}, misnamed {least[1]:.1%}", flush=True)
    best = adjusted(measured, factors)
    stored = {
        name: {key: np.round(value, 5).tolist() for key, value in part._asdict().items()}
        for name, part in best._asdict().items()
    }
    lines = (f'  "{name}": {json.dumps(part)}' for name, part in stored.items())
    path.write_text("{\n" + ",\n".join(lines) + "\n}\n")
    return best
