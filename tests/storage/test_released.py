"""Files saved by earlier releases. Never regenerate them: a new format adds a file here, and a migration.

Beside each profile lie a later sitting of the simulated arm, and the events which that release found in it.
"""

import gzip
import json
import zipfile
from pathlib import Path

import pytest

from emgctl import Profile
from emgctl.options import Tuning
from emgctl.storage.reader import parse_recording
from emgctl.training.adding import stored_recordings
from emgctl.training.fit import fitted
from support.events import of_type, recognise, story

RELEASED = sorted(Path(__file__).with_name("released").glob("*.emgctl"))
KINDS = """
    spans band synced envelope single-lock followed from-anyone switch strokes
    windows fingers fingers-envelope fingers-followed thumb pinch pinch-paper
"""
WITH_RECORDINGS = [path for path in RELEASED if Profile.load(path).calibrations]
KEPT = ("start", "end", "lock", "unlock", "value")
LATER_S = {"unlock": 0.2, "end": 0.15}  # The network waits to see that a movement is over.
# Two profiles now do the same with following and without, so one of that release's results stands for both. Frozen,
# the first never unlocked, which was wrong. The second's SVM does not know the simulated fist, and only that
# release's following made up for it.
AS_IF_FROZEN = {"format-1-single-lock": False, "format-1-from-anyone": True}
each_profile = pytest.mark.parametrize("path", RELEASED, ids=lambda path: path.stem)


def sitting(path):
    return parse_recording(gzip.decompress(path.with_suffix(".csv.gz").read_bytes()), path.stem)


def events_then(path, frozen=False):
    """A second file has those with following off, where they differed."""
    own = path.with_suffix(".frozen.jsonl")
    lines = (own if frozen and own.exists() else path.with_suffix(".jsonl")).read_text().splitlines()
    return [json.loads(line) for line in lines]


def story_then(path):
    return [e.get("gesture", e["type"]) for e in events_then(path) if e["type"] in ("start", "lock", "unlock")]


def test_every_kind_of_profile_is_kept():
    assert {path.stem for path in RELEASED} >= {f"format-1-{kind}" for kind in KINDS.split()}


@each_profile
@pytest.mark.parametrize("frozen", [False, True])
def test_a_released_profile_gives_the_gestures_that_it_gave_and_no_later(path, frozen):
    events = recognise(Profile.load(path), sitting(path), tuning=Tuning(frozen=frozen))
    now, then = (
        [event for event in each if event["type"] in KEPT]
        for each in ([event.to_dict() for event in events], events_then(path, AS_IF_FROZEN.get(path.stem, frozen)))
    )
    assert [(e["type"], e.get("gesture")) for e in now] == [(e["type"], e.get("gesture")) for e in then]
    for new, old in zip(now, then, strict=True):
        assert new["t"] - old["t"] < LATER_S.get(new["type"], 0.1)


@pytest.mark.parametrize("name", ["pinch", "pinch-paper"])
def test_a_released_profile_gives_the_amounts_that_it_gave(name):
    (path,) = (path for path in RELEASED if path.stem == f"format-1-{name}")
    then = [event["value"] for event in events_then(path) if event["type"] == "value"]
    assert max(then) - min(then) > 0.3
    now = of_type(recognise(Profile.load(path), sitting(path)), "value")
    assert [event.value for event in now] == pytest.approx(then, abs=1e-3)


@pytest.mark.parametrize("path", WITH_RECORDINGS, ids=lambda path: path.stem)
def test_a_released_profile_refits(path):
    profile = Profile.load(path)
    refitted = fitted(profile, stored_recordings(profile), report=False)
    assert story(recognise(refitted, sitting(path))) == story_then(path)


@each_profile
def test_saving_a_released_profile_again_loses_nothing(path, tmp_path):
    Profile.load(path).save(tmp_path / "again.emgctl")
    with zipfile.ZipFile(path) as then, zipfile.ZipFile(tmp_path / "again.emgctl") as now:
        assert [name for name in then.namelist() if then.read(name) != now.read(name)] in ([], ["profile.json"])
        before, after = (json.loads(archive.read("profile.json")) for archive in (then, now))
    assert after | {"method": before["method"]} == after | before
