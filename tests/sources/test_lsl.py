"""Against liblsl itself. `conftest.py` keeps its search on this computer."""

import json
import threading
import uuid
from contextlib import contextmanager

import numpy as np
import pylsl
import pytest

from emgctl import Stream
from emgctl.sources import lsl
from emgctl.sources.registry import open_source
from emgctl.storage.local_sources import is_local
from support.arm import scripted, trained
from support.links import running, wait_for
from support.mappings import write_mapping
from support.opening import refusal
from support.sources import SourceContract, read_rows

RATE = 200


@pytest.fixture
def name():
    return f"Anna's arm, {uuid.uuid4().hex[:6]}"


def outlet(name, channels=2, *, rate=RATE, kind="EEG", form="float32", identity="amp", labels=None):
    info = pylsl.StreamInfo(name, kind, channels, rate, form, identity)
    if labels:
        info.set_channel_labels(labels)
    return pylsl.StreamOutlet(info)


@contextmanager
def streaming(amplifier, samples, *, late_s=0.0):
    """Sends in real time once somebody listens. Gives a list that then holds the stamp of time 0."""
    stop, began = threading.Event(), []

    def send():
        while not (amplifier.have_consumers() or stop.wait(0.01)):
            pass
        began.append(pylsl.local_clock() - late_s)
        for end in range(10, len(samples) + 1, 10):
            if stop.wait(max(0, began[0] + late_s + end / RATE - pylsl.local_clock())):
                return
            amplifier.push_chunk(samples[end - 10 : end].tolist(), began[0] + end / RATE)

    thread = threading.Thread(target=send)
    thread.start()
    try:
        yield began
    finally:
        stop.set()
        thread.join()


class TestContract(SourceContract):
    @pytest.fixture
    def opened(self, name):
        with streaming(outlet(name, 8), scripted("rest 60s").samples), open_source(f"lsl:{name}") as source:
            yield source


def test_the_rate_the_names_and_a_loss_come_from_the_stream(name):
    amplifier = outlet(name, 4, form="int16", labels=["flexor", "TRIGGER", "extensor", "AccX"])
    with open_source(f"lsl:{name}") as source:
        assert source.stream == Stream(RATE, ("flexor", "extensor", "acc_x"))
        sent = np.arange(1600).reshape(400, 4)
        amplifier.push_chunk(sent[:300].tolist(), 1000 + 300 / RATE)
        first = read_rows(source, 300)
        amplifier.push_chunk(sent[303:].tolist(), 1000 + 400 / RATE)
        expected = sent[:, [0, 2, 3]].astype(float)
        expected[300:303] = np.nan
        np.testing.assert_array_equal(np.vstack([first, read_rows(source, 100)]), expected)
        assert source.status.endswith("without TRIGGER, 3 lost")


def test_it_reconnects_to_a_connector_that_was_restarted(name):
    amplifier = outlet(name)
    with open_source(f"lsl:{name}") as source:
        del amplifier
        wait_for(lambda: not len(source.read(0.1)) and source.status.startswith("reconnecting"))
        with streaming(outlet(name, identity="another"), np.ones((9000, 2))):
            assert np.isnan(read_rows(source, 1)).all()
            assert (read_rows(source, 10) == 1).all()
        assert source.reconnections == 1


def test_twins_must_be_told_apart(name, monkeypatch):
    monkeypatch.setattr(lsl, "_RIVALS_S", 2.0)
    amplifiers = [outlet(name, 1, identity=f"{name} left"), outlet(name, 3, identity=f"{name} right")]
    assert f'name one: "lsl:{name} left" or "lsl:{name} right"' in refusal(f"lsl:{name}")
    monkeypatch.undo()
    with open_source(f"lsl:{name} right") as source:
        assert len(source.stream.channels) == amplifiers[1].channel_count


def test_streams_that_will_not_do(name, monkeypatch):
    _kept = outlet(f"{name} 1", form="string"), outlet(f"{name} 2", rate=0)
    assert "carries text" in refusal(f"lsl:{name} 1")
    assert "--rate" in refusal(f"lsl:{name} 2")
    monkeypatch.setattr(lsl, "SEARCH_S", 2.0)
    assert f'"lsl:{name} 2"' in refusal("lsl:nobody")


@pytest.mark.parametrize(
    ("described", "names"),
    [
        ([("", ""), ("", "")], {0: "emg1", 1: "emg2"}),
        ([("C3", "EEG"), ("arm", "EMG"), ("X", "Accelerometer")], {1: "arm", 2: "acc_x"}),
        ([("Counter", ""), ("A1", "EEG"), ("AUX1", "AUX"), ("STI", "stim")], {1: "A1", 2: "AUX1"}),
    ],
)
def test_which_channels_are_muscles(described, names):
    assert lsl.channel_names(described) == names


def test_stamps_taken_on_arrival_show_only_a_long_pause():
    gaps, chance = lsl.Gaps(RATE), np.random.default_rng(0)
    chunks = np.arange(4000).reshape(-1, 10) / RATE + chance.uniform(0, 0.1, (400, 1))
    assert sum(gaps.before(chunk).sum() for chunk in chunks) == 0
    assert gaps.before(chunks[-1, -1:] + 1).tolist() == [RATE - 1]
    assert gaps.before(np.array([1e9, 2e9, np.nan, 0])).tolist() == [60 * RATE, 0, 0, 0]


def test_a_strangers_profile_cannot_start_a_search():
    assert not any(map(is_local, ("lsl", "lsl:1", "lsl:arm")))


def test_gestures_come_back_as_markers_with_the_stamps_of_their_samples(tmp_path, name):
    """The amplifier runs 0.4 s late, so a marker that was stamped on its way out would be far off."""
    trained().save(tmp_path / "me.emgctl")
    markers = uuid.uuid4().hex
    mapping = write_mapping(tmp_path, f"plugins: {{lsl: {{markers: {markers}}}}}")
    words = ["--profile", tmp_path / "me.emgctl", "--source", f"lsl:{name}", "--json"]
    samples = scripted("rest 2s;" + "open 0.7s; rest 1s;" * 30 + "rest 1s").samples
    with streaming(outlet(name, 8), samples, late_s=0.4) as began, running("run", mapping, *words) as run:
        (info,) = pylsl.resolve_byprop("name", markers, timeout=60)
        inlet = pylsl.StreamInlet(info)
        heard = iter(lambda: inlet.pull_sample(60), (None, None))
        stamp = next(stamp for marker, stamp in heard if marker == ["start open"])
        events = (event for event in map(json.loads, run.stdout) if event["type"] == "start")
        start = next(event for event in events if began[0] + event["t"] > stamp - 0.8)
    assert info.type() == "Markers"
    assert stamp - began[0] == pytest.approx(start["t"], abs=0.05)
