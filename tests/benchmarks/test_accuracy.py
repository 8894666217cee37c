"""The accuracy benchmark, on a generated folder in the layouts of the public repositories."""

import json
import re
import sys
from dataclasses import replace
from itertools import product
from pathlib import Path

import numpy as np
import pytest
from scipy.io import savemat

from benchmarks.accuracy import crowd
from benchmarks.accuracy.__main__ import chosen, main
from benchmarks.accuracy.peer import majority
from benchmarks.accuracy.protocols import PARTS, PROTOCOLS
from benchmarks.accuracy.scores import Score, read_scores, write_scores
from benchmarks.accuracy.scoring import Replay, per_hour
from benchmarks.accuracy.splicing import in_rounds
from benchmarks.accuracy.systems import Emgctl
from benchmarks.accuracy.table import markdown
from emgctl.events import Event
from emgctl.storage.recording import Recording
from model.recordings import MYO, reading
from model.repositories import CROWD, READINGS, UNIBO, Person

MANUAL = Path(__file__).parents[2] / "docs/benchmarks.md"

# Where round the arm each class number is strongest; None is rest.
DISCO_PLACES = {0: 5, 1: 4, 3: 0, 4: 2, 5: 6, 7: 3, 9: None}
READINGS_PLACES = {0: None, 1: 0, 2: 4, 3: 2, 4: 6, 7: 3}
SHIFT_PLACES = {0: 2, 1: 6, 2: None, 3: 4, 4: 0}
MONTH_PLACES = {1: None, 2: 0, 3: 4, 4: 2, 5: 6, 8: 3}

# A stand-in with LibEMG's names, which picks the class with the nearest mean level.
LIBEMG = """
import sys
import numpy as np
print("a greeting that must not be taken for a reply")
utils = feature_extractor = emg_predictor = sys.modules[__name__]

def get_windows(samples, size, step):
    return np.lib.stride_tricks.sliding_window_view(samples, size, axis=0)[::step]

class FeatureExtractor:
    def extract_feature_group(self, group, windows):
        return np.abs(windows).mean(axis=2)

class EMGClassifier:
    def __init__(self, model): pass
    def add_rejection(self, threshold): pass
    def fit(self, data):
        features, labels = data["training_features"], data["training_labels"]
        self.means = np.array([features[labels == n].mean(axis=0) for n in np.unique(labels)])
    def run(self, features):
        return ((features[:, None] - self.means) ** 2).sum(axis=2).argmin(axis=1), None
"""


@pytest.fixture(scope="module")
def clones(tmp_path_factory):
    """One person in each repository. Only those called S1 are among the people tuned on."""
    root, random = tmp_path_factory.mktemp("clones"), np.random.default_rng(0)

    def signal(place, active, turn=0):
        """Noise, stronger at its place in each tenth of a second that is `active`."""
        ring = np.roll([30, 12, 3, 0, 0, 0, 0, 6], (place or 0) + turn) * (place is not None)
        level = 2 + np.outer(np.repeat(active, 20), ring)
        return random.normal(0, level).round().clip(-127, 127)

    def write(path, *columns):
        (root / path).parent.mkdir(parents=True, exist_ok=True)
        np.savetxt(root / path, np.column_stack(columns), fmt="%g", delimiter=",")

    for sitting, repeats in {"day1": 20, "day2": 20, **{f"positions/{n}": 5 for n in (1, 2, 3, 4)}}.items():
        for repeat in range(repeats):
            for number, place in DISCO_PLACES.items():
                clip = signal(place, [0, 0, 1, 1, 1, 1, 0, 0, 0, 0])
                write(f"MyoDisCo/S1/{sitting}/R_{repeat}_C_{number}_EMG.csv", clip)
    for name in ("type", "write", "walk", "phone", "other"):
        for person in ("S1", "S8"):
            write(f"DiscreteMCI/DiscoDataset/{person}/ADL/{name}_EMG.csv", np.arange(2600), signal(None, [0] * 130))
    for name, place in zip(("wavein", "waveout", "fist", "spread", "snap", "double"), (0, 4, 2, 6, 3, 5), strict=True):
        write(f"gpuRNN/data/actdata/a_{name}_b.txt", signal(place, [0, 0, 1, 1, 1, 1, 0, 0, 0, 0] * 15))
        write(f"gpuRNN/data/actdata/a_{name}_c.txt", 200 * np.arange(1, 16))
    (signs := root / "myo-sign-language/code/myo_sign_language/data/raw_data/person0").mkdir(parents=True)
    (signs / "a.csv").write_text("".join(f"0,emg,{','.join(map(str, row))},0\n" for row in signal(None, [0] * 30)))
    for take, (name, place) in product((1, 2), {"rest": None, "flexion": 0, "extension": 2, "pinch": 1}.items()):
        path = f"NPG-Lite-ArmBand-Software/training_data/DK/{name}/{name}_trial{take}_0"
        samples = signal(place, np.tile(np.repeat([0, 1, 0], (25, 50, 25)), 7 - 2 * take))[:, :3]
        write(f"{path}.csv", np.zeros((len(samples), 2)), samples)
        cues = [{"go": first, "stop": first + 1000} for first in range(500, len(samples), 2000)]
        (root / f"{path}.beep.json").write_text(json.dumps({"rep_sample_indices": cues}))
    cued = np.tile(np.repeat([0, 1], 50), 6)
    for sitting in (1, 2):
        for number, place in READINGS_PLACES.items():
            path = f"myo-readings-dataset/_readings_right_hand/10101-{sitting}/{number}.txt"
            write(path, signal(place, np.roll(cued, 3)), number * np.repeat(cued, 20))
    for trial, repeats in {"training": 5, **{f"trial_{n}": 2 for n in (1, 2, 3, 4)}}.items():
        for repeat in range(repeats):
            for number, place in SHIFT_PLACES.items():
                clip = signal(place, [1] * 20, turn=0 if trial == "training" else 2)
                write(f"CIILData/ElectrodeShift/subject2/{trial}/R_{repeat}_C_{number}.csv", clip)
    for day, trial, (number, place) in product((1, 2), (1, 2, 3, 4), MONTH_PLACES.items()):
        path = f"Wearable_Sensor_Long-term_sEMG_Dataset/data/sub2/day{day}/D{day}M{number}T{trial}.csv"
        write(path, signal(place, [1] * 15) / 128)

    def write_blocks(path, key, levels, rest, rate, unit, repeats=6):
        """The cues of each class in turn, on envelope sensors."""
        numbers = np.repeat([n for number in levels for n in [rest, number] * repeats] + [rest], round(1.2 * rate))
        counts = 20 + np.array([levels.get(number, 0 * levels[2]) for number in numbers])
        (root / path).parent.mkdir(parents=True, exist_ok=True)
        savemat(root / path, {"emg": unit * counts * random.normal(1, 0.05, counts.shape), key: numbers[:, None]})

    grips = dict(enumerate(300 * np.vstack([np.eye(4), [0.7, 0, 0.7, 0]]), 2))
    for day, posture in [*product([1], (1, 2, 3, 4)), *product((2, 4, 6, 8), [1])]:
        path = f"unibo-inail-semg-dataset/data/user_2_day_{day}_posture_{posture}.mat"
        write_blocks(path, "relabel", grips, rest=1, rate=500, unit=32, repeats=6 if day == posture == 1 else 2)
    moves = dict(zip((1, 2, 3, 5, 7, 9, 10, 11, 12), 300 * np.eye(10), strict=False))
    write_blocks("NinaPro/unzip_data/S2_A1_E1.mat", "restimulus", moves, rest=0, rate=100, unit=10 / 4096)
    efforts = {f"{20 * n}P_C6": 3**n for n in (1, 2, 3, 4)} | {f"50P_C{n + 1}": 3**n for n in range(5)}
    for repeat, (name, level) in product((1, 2, 3, 4), efforts.items()):
        write(f"ContractionIntensity/S2/S2_{name}_R{repeat}.csv", random.normal(0, level / 1000, (1000, 8)))
    return root


@pytest.fixture
def peer(tmp_path, monkeypatch):
    (tmp_path / "libemg.py").write_text(LIBEMG)
    monkeypatch.setenv("PYTHONPATH", str(tmp_path))
    return ["--peer", sys.executable]


def rows_of(page):
    """By protocol and figure, the cells of the tables between the markers."""
    tables = re.findall(r"<!-- accuracy: (\w+) -->(.*?)<!-- end", page.read_text(encoding="utf-8"), re.DOTALL)
    lines = [(protocol, line.split("|")[1:-1]) for protocol, table in tables for line in table.strip().split("\n")[2:]]
    return {(protocol, cells[0].strip()): [cell.strip(" *") for cell in cells[1:]] for protocol, cells in lines}


def test_every_protocol_is_scored_beside_the_peer_and_has_its_rows_in_the_manual(clones, peer, tmp_path):
    page, each = tmp_path / "page.md", tmp_path / "each.csv"
    page.write_bytes(MANUAL.read_bytes())
    assert main([str(clones), *peer, "--csv", str(each), "--write", str(page)]) == 0

    table = rows_of(page)
    assert list(table) == list(rows_of(MANUAL)), "The manual's tables are stale: run the benchmark with --write."
    assert {protocol for protocol, _ in table} == set(PROTOCOLS)
    assert table["work", "Clean, %"] == ["0 + 1", "", "", "", "100", "100", "100"]
    assert table["work", "False starts an hour of work"][4:] == ["0", "0", "0"]
    assert table["lock", "Snap: unlocks, %"][4:] == ["100", "100", ""]
    assert table["turned", "Reversed: clean, %"][4:] == ["100", "100", "0"]
    assert table["turned", "Really turned: clean, %"][3] == "0"
    assert table["turned", "Really turned, after `sync`: clean, %"][1] == "100"
    assert table["switch", "Taps: clean, %"][4] == "100"
    for row in (
        ("anyday", "A month: clean, %"),
        ("holds", "Held, %"),
        ("board", "Two grips, two sensors: later days, %"),
        ("switch", "Held: later days, %"),
        ("presets", "`fingers`, ten sensors: clean, %"),
    ):
        assert table[row] == ["1 + 0", "100", "100", "100", "", "", ""], row
    assert {score.repository for score in read_scores(each)} == {part.repository.github for part in PARTS}
    prose = [re.sub(r"(?m)^\|.*\n", "", path.read_text(encoding="utf-8")) for path in (page, MANUAL)]
    assert prose[0] == prose[1]


def test_the_larger_groups_rest_repeats_no_samples_of_its_gestures(clones):
    clips = crowd._clips(CROWD.people(clones)[0])
    gestures = b"".join(clips(name, n).samples.tobytes() for name in crowd.COMMANDS for n in range(15))
    assert [n for n in range(8) if clips("rest", n).samples[:20].tobytes() in gestures] == []


def test_kept_figures_are_not_measured_again_and_others_are(clones, tmp_path):
    ours = Score("switch", UNIBO.github, "Held: same sitting, %", "emgctl", "user_2", False, False, 12.0)
    peers, another = replace(ours, system="LibEMG", value=34.0), replace(ours, person="user_4")
    write_scores(each := tmp_path / "each.csv", [ours, peers, another])
    words = [str(clones), "--protocols", "switch", "--people", "user_2", "--csv", str(each), "--keep", "LibEMG"]
    assert main([*words, "emgctl"]) == 0
    assert read_scores(each) == [ours, peers, another]
    assert main(words) == 0
    assert read_scores(each)[:3] == [peers, another, replace(ours, value=100.0)]


def test_the_worst_person_has_the_fewest_hits_or_the_most_mistakes():
    people = {"a": (False, 90), "b": (False, 50), "c": (True, 2.5), "d": (True, float("nan"))}
    scores = [
        Score("work", "", figure, "emgctl", person, tuned_on, figure == "wrong", value)
        for figure in ("clean", "wrong")
        for person, (tuned_on, value) in people.items()
    ]
    assert markdown(scores).splitlines()[2:] == [
        "| clean | 2 + 1 | **70** | 50 |  | 2.5 | 2.5 |  |",
        "| wrong | 2 + 1 | **70** | 90 |  | 2.5 | 2.5 |  |",
    ]


def test_a_refused_calibration_scores_nothing_and_is_not_left_out():
    flat = Recording(np.zeros((2400, 8)), MYO, np.repeat(np.array(["rest", "a"] * 3, dtype=object), 400))
    system = Emgctl()
    system.train(flat)
    assert system.replay(flat).clean_percent() == 0


def test_what_is_missing_is_skipped_with_the_way_to_get_it(clones, tmp_path, capsys):
    (tmp_path / "CIILData").symlink_to(clones / "CIILData")
    (tmp_path / "unibo-inail-semg-dataset/data").mkdir(parents=True)
    (tmp_path / "unibo-inail-semg-dataset/data/user_2_day_1_posture_1.mat").touch()
    assert main([str(tmp_path)]) == 0
    output = capsys.readouterr().out
    assert "git clone https://github.com/aljazfrancic/myo-readings-dataset" in output
    assert "Skipped board for user_2: cannot read" in output
    assert "Really turned" in output


def test_the_manual_is_not_rewritten_from_a_part_of_the_data(peer, tmp_path, capsys):
    words = [str(tmp_path), *peer, "--write", str(tmp_path / "page.md")]
    assert main(words) == 1
    assert "git clone" in capsys.readouterr().err
    with pytest.raises(SystemExit):
        main([*words, "--people", "1"])
    with pytest.raises(SystemExit):  # The file may not have the peer's figures.
        main([word for word in words if word not in peer] + ["--csv", str(tmp_path / "each.csv"), "--keep", "LibEMG"])


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["--people", "subject99"], "nobody called subject99"),
        (["--people", "0"], "nothing was measured"),
        (["--peer", "no-such-python"], "cannot run no-such-python"),
        (["--peer", sys.executable], "LibEMG stopped"),
        (["--csv", "libemg.py"], "give --csv another file"),
    ],
)
def test_a_bad_choice_is_explained(clones, words, message, tmp_path, monkeypatch, capsys):
    (tmp_path / "libemg.py").write_text("raise ImportError")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PYTHONPATH", str(tmp_path))
    assert main([str(clones), "--protocols", "switch", *words]) == 1
    assert message in capsys.readouterr().err


def test_people_are_picked_by_id_or_by_count_in_each_group(tmp_path):
    for name in ("10000", "10101", "12345", "12378", "12548"):
        (tmp_path / f"myo-readings-dataset/_readings_right_hand/{name}-1").mkdir(parents=True)
    people = READINGS.people(tmp_path)
    assert [person.name for person in chosen(people, ["1"])] == ["10101", "10000"]
    assert [person.name for person in chosen(people, ["12378", "12548"])] == ["12548", "12378"]


def test_a_reading_ends_where_rows_ran_together(tmp_path):
    (folder := READINGS.folder(tmp_path) / "10101-1").mkdir(parents=True)
    (folder / "1.txt").write_text("1,1,1,1,1,1,1,1,0\n2, 2, 2, 2, 2, 2, 2, 2, 1\n3,3,1\n4,4,4,4,4,4,4,4,1")
    assert list(reading(Person("10101", tmp_path, False), 1, "flexion").labels) == ["rest", "flexion"]


def test_repeats_that_are_trained_on_share_no_sample_with_those_tested():
    labels = np.repeat(np.array(["rest", "a"] * 3 + ["rest", "b"] * 3 + ["rest"], dtype=object), 300)
    sitting = Recording(np.outer(np.arange(len(labels)), np.ones(8)), MYO, labels)
    taught, tested = (in_rounds(sitting, ["a", "b"], repeats) for repeats in (slice(2), slice(2, None)))
    assert [cue.label for cue in taught.cues()] == ["a", "b", "a", "b"]
    assert sorted([*taught.samples[:, 0], *tested.samples[:, 0]]) == list(range(len(labels)))


def test_cues_are_scored_by_the_events_around_them():
    labels = np.repeat(np.array(["rest", "a"] * 4, dtype=object), 600)  # cues at 3, 9, 15 and 21 s, for 3 s each
    samples = np.outer(np.roll(labels == "a", 100), np.ones(8))  # The muscle follows half a second later.
    held = [Event(3.7, "start", "a"), Event(6.5, "end", "a")]
    dropped = [Event(9.7, "start", "a"), Event(10.0, "end", "a")]
    wrong_and_early = [Event(14.5, "start", "b"), Event(15.0, "end", "b"), Event(15.7, "start", "a")]
    replay = Replay(Recording(samples, MYO, labels), held + dropped + wrong_and_early)
    assert (replay.clean_percent(), replay.wrong_percent(), replay.held_percent()) == (50, 25, 25)
    assert replay.delay_ms() == pytest.approx(200, abs=35)
    assert per_hour("start", [replay]) == 600


def test_the_vote_is_of_the_last_nine_and_a_tie_goes_to_the_lowest():
    assert majority(np.array([2] * 9 + [1] * 5)).tolist() == [2] * 13 + [1]
    assert majority(np.array([2, -1, 2])).tolist() == [2, -1, 2]
