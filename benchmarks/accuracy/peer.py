"""LibEMG's side, run by LibEMG's Python: peer.py ARRAYS.npz

Each line of input, "train" or "run", acts on what the file then holds and gets one line of JSON in reply.
"""

import json
import sys
from importlib import import_module
from typing import Any

import numpy as np
from numpy.typing import NDArray

WINDOW_S, STEP_S = 0.2, 0.025
REJECTION = 0.7  # the confidence under which a window is rejected
VOTES = 9
REJECTED = -1


def majority(decisions: NDArray[np.int_]) -> NDArray[np.int_]:
    """LibEMG's vote, where a tie goes to the lowest class. Its own loop would take most of the run."""
    ballots = decisions[:, np.newaxis] == np.arange(REJECTED, decisions.max() + 1)
    totals = np.cumsum(ballots, axis=0)
    totals[VOTES:] -= totals[:-VOTES].copy()
    return np.asarray(totals.argmax(axis=1) + REJECTED)


def main(arrays_path: str) -> None:
    replies, sys.stdout = sys.stdout, sys.stderr  # LibEMG and its dependencies print.
    libemg: Any = import_module("libemg")
    extractor = libemg.feature_extractor.FeatureExtractor()
    for request in sys.stdin:
        with np.load(arrays_path) as stored:
            arrays = dict(stored)
        size, step = (round(seconds * float(arrays["rate"])) for seconds in (WINDOW_S, STEP_S))
        windows = libemg.utils.get_windows(arrays["samples"], size, step)
        features = extractor.extract_feature_group("HTD", windows)
        last_rows = size - 1 + step * np.arange(len(windows))
        reply = {}
        if request.strip() == "train":
            classifier = libemg.emg_predictor.EMGClassifier("RF")
            classifier.fit({"training_features": features, "training_labels": arrays["classes"][last_rows]})
            classifier.add_rejection(REJECTION)
        else:
            decisions, _ = classifier.run(features)
            reply = {"rows": last_rows.tolist(), "decisions": majority(decisions).tolist()}
        print(json.dumps(reply), file=replies, flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
