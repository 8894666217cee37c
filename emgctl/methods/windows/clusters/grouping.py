"""Choosing the windows that stand for each gesture and for an idle arm, and fitting `Clusters` to them."""

import warnings
from collections.abc import Callable, Sequence
from itertools import combinations
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from sklearn.cluster import KMeans
from sklearn.exceptions import ConvergenceWarning

from emgctl.events import FREE, REST
from emgctl.methods.shared.activity import Labels, Trial, spread
from emgctl.methods.windows.classifiers_fit import MOST_A_GESTURE, MOST_OF_GESTURES, MOST_OF_REST, SEED, shrunk
from emgctl.methods.windows.clusters.model import Clusters
from emgctl.methods.windows.effort import size
from emgctl.signal.filters import Array
from emgctl.storage.recording import Cue

Hops = NDArray[np.int_]

N_IDLE_CLUSTERS = 4  # of rest, and as many of free movement
LEAST_OF_REST = 0.05  # A smaller cluster holds the ends of movements, and would hide a state of that strength.
SHRINKAGE = 0.05
STRONG = 0.5  # of a trial's top. Its faint edges look like any other gesture's, and like rest.
RISEN = 0.8
FOLLOWED = 0.7  # A state that shows in its level in fewer of its cues is learnt from the cues' own times.
REACTION_S = 0.3
LEAST_APART = 2.0  # the squared distance from rest that such a state must keep from cue to cue
LONGEST_PACE_S = 1.0


class Session(NamedTuple):
    """A calibration in hops, with its recordings end to end."""

    labels: Labels  # as `find_activity` gives them
    trials: Sequence[Trial]
    cued: Labels
    cues: Sequence[Cue]
    levels: Array  # (hops, channels)
    rest: Array
    hop_s: float
    window: int
    states: bool
    describe: Callable[[Hops], Array]  # the features of the windows that end with these hops


class _Try(NamedTuple):
    hops: Hops
    size: float
    rise_s: float | None = None


def fit_clusters(
    session: Session, gestures: Sequence[str], *, raw: bool
) -> tuple[dict[str, float], Clusters | None, Array]:
    """The usual size of each gesture that stands out from rest, their clusters if any, and the idle ones' points.

    On a `raw` signal, a state may stand out by its texture alone.
    """
    tries = {gesture: _tries(session, gesture) for gesture in gestures}
    if not any(tries.values()):
        return {}, None, np.zeros(0)
    resting = _resting(session)
    free = spread(np.flatnonzero(session.labels == FREE), MOST_OF_REST)
    # The way back from a press is a movement too, and must fire nothing. A state's faint end is still that state.
    after = (session.labels == REST) & (session.cued != REST) & (not session.states)
    releases = spread(np.flatnonzero(after), MOST_OF_REST // 2)
    idle = [session.describe(hops) for hops in (spread(resting, MOST_OF_REST), free, releases) if len(hops)]
    for gesture in gestures if session.states and raw else ():
        cues = [cue for cue in session.cues if cue.label == gesture]
        if len(tries[gesture]) < FOLLOWED * len(cues):
            whole = [each for cue in cues if (each := _whole_cue(session, cue))]
            if whole and (tries[gesture] or _stands_out(session, whole, idle[0])):
                tries[gesture] = whole
    tries = {gesture: own for gesture, own in tries.items() if own}
    most = min(MOST_A_GESTURE, MOST_OF_GESTURES // len(tries))
    chosen = [spread(np.concatenate([each.hops for each in own]), most) for own in tries.values()]
    groups = list(map(session.describe, chosen))
    spreads = _spreads(np.vstack([*groups, idle[0]]))
    rests, *frees = (_split(points, spreads) for points in idle)
    if session.states:
        rests = [own for own in rests if len(own) >= LEAST_OF_REST * len(idle[0])]
    groups += [*rests, *(group for found in frees for group in found)]
    whitener = _whitener(groups)
    centres = np.array([group.mean(axis=0) for group in groups])
    means = centres @ whitener
    axes = np.linalg.svd(means - means.mean(axis=0), full_matrices=False)[2][: len(means) - 1].T
    rises = [each.rise_s for own in tries.values() for each in own if each.rise_s is not None]
    strays = size(session.levels[resting] - session.rest)
    gesture_means, rest_means, free_means = np.split(means @ axes, np.cumsum([len(chosen), len(rests)]))
    clusters = Clusters(
        whitener @ axes,
        gesture_means,
        rest_means,
        free_means,
        loudness=np.array([np.median(size(session.levels[hops])) for hops in chosen]),
        pace_s=np.array([min(np.median(rises or [0.0]), LONGEST_PACE_S)]),
        restless=np.array([np.percentile(strays, 85) if len(strays) else 0.0]),
    )
    sizes = {gesture: float(np.median([each.size for each in own])) + 1e-9 for gesture, own in tries.items()}
    return sizes, clusters, centres[len(chosen) :]


def _resting(session: Session) -> Hops:
    """Windows that hold nothing of a cue."""
    rest = session.labels == REST
    clear = rest & (np.convolve(session.cued != REST, np.ones(session.window + 1))[: len(rest)] == 0)
    return np.flatnonzero(clear if clear.any() else rest)


def _tries(session: Session, gesture: str) -> list[_Try]:
    tries, window = [], session.window
    for trial in (trial for trial in session.trials if trial.gesture == gesture):
        cue = next(cue for cue in session.cues if cue.label == gesture and cue.end > trial.start)
        before = session.rest if trial.start < cue.start else _before(session, cue)
        sizes = size(session.levels[trial.start : trial.end + 2] - before)
        top, means = np.percentile(sizes, 90), np.convolve(sizes, np.ones(window) / window)[: len(sizes)]
        strong = np.flatnonzero((means >= STRONG * np.percentile(means, 90)) & (sizes >= STRONG * top))
        if session.states and len(sizes) > 4 * window:  # There are enough windows that hold nothing else.
            strong = strong[strong >= window]
        if len(strong):
            rise_s = session.hop_s * float(np.argmax(sizes >= RISEN * top))
            tries.append(_Try(trial.start + strong, float(np.median(sizes[sizes >= STRONG * top])), rise_s))
    return tries


def _whole_cue(session: Session, cue: Cue) -> _Try | None:
    hops = np.arange(cue.start + session.window + round(REACTION_S / session.hop_s), cue.end - 2)
    return (
        _Try(hops, float(size(np.median(session.levels[hops], axis=0) - _before(session, cue)))) if len(hops) else None
    )


def _before(session: Session, cue: Cue) -> Array:
    lead = slice(max(0, cue.start - round(1 / session.hop_s)), cue.start)
    resting = session.levels[lead][session.cued[lead] == REST]
    return np.asarray(np.median(resting, axis=0)) if len(resting) else session.rest


def _stands_out(session: Session, tries: Sequence[_Try], rest: Array) -> bool:
    """Chance sets each cue apart from rest, but not twice in the same direction."""
    groups = [session.describe(spread(each.hops, MOST_A_GESTURE // 4)) for each in tries]
    offsets = (np.array([group.mean(axis=0) for group in groups]) - rest.mean(axis=0)) @ _whitener([*groups, rest])
    products = [first @ second for first, second in combinations(offsets, 2)]
    return bool(products) and bool(np.mean(products) >= LEAST_APART)


def _split(points: Array, spreads: Array) -> list[Array]:
    count = max(1, min(N_IDLE_CLUSTERS, len(points) // 10))
    with warnings.catch_warnings(action="ignore", category=ConvergenceWarning):  # A flat envelope rests at one point.
        found = KMeans(count, n_init=1, random_state=SEED).fit_predict(points / spreads)
    return [points[found == n] for n in np.unique(found)]


def _whitener(groups: Sequence[Array]) -> Array:
    spreads = _spreads(np.vstack(groups))
    residuals = np.vstack([group - group.mean(axis=0) for group in groups]) / spreads
    return np.asarray(np.linalg.cholesky(np.linalg.inv(shrunk(residuals, SHRINKAGE))) / spreads[:, None])


def _spreads(points: Array) -> Array:
    return np.asarray(points.std(axis=0) + 1e-6)
