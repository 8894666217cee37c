import json
import re

import pytest

from emgctl import EmgctlError
from emgctl.bus import Bus
from emgctl.mapping.loader import load_mapping
from emgctl.training.presets import Cues, load_preset, preset_names
from support.system import ROOT


def own(folder, text):
    (path := folder / "own.yaml").write_text(text)
    return load_preset(path)


@pytest.mark.parametrize("name", preset_names())
def test_a_ready_preset_is_complete_and_fits_its_mapping(name):
    preset = load_preset(name)
    assert preset.about
    assert preset.placement
    assert preset.choose() == preset.choose("default")
    assert name == "switch" or preset.choose() != preset.choose("paper")
    json.dumps(preset.methods)
    load_mapping(preset.mapping, Bus.discover(pytest.fail).catalogue, preset.gestures)


def test_the_papers_own_figures():
    assert (load_preset("pinch").cues.cue_s, load_preset("pinch").cues.rest_s) == (1.5, 1)
    assert len({frozenset(name.split("+")) for name in load_preset("chords").gestures}) == 31
    assert str(load_preset("wrist").lock) == "double flexion"


def test_the_smallest_preset_and_one_with_a_base(tmp_path):
    preset = own(tmp_path, "gestures: {no: Shake it, 010: Point}")
    assert (list(preset.gestures), preset.cues, preset.choose()) == (["no", "010"], Cues(), ("spans", {}))
    preset = own(tmp_path, "base: wrist\ncues: {repeats: 9}\nmethods: {mine: {window: 0.2, states: true}}")
    assert preset.cues == Cues(repeats=9, postures=True)
    assert (preset.name, list(preset.methods)) == ("own", ["default", "paper", "mine"])
    assert preset.choose("mine") == ("windows", {"window": 0.2, "states": True})


def test_a_classifier_takes_the_place_of_the_papers():
    thumb = load_preset("thumb")
    assert thumb.choose("qda") == ("windows", {**thumb.choose("paper")[1], "classifier": "qda"})
    with pytest.raises(EmgctlError, match='did you mean "paper"'):
        thumb.choose("papr")


def test_the_examples_in_the_manual_load(tmp_path):
    examples = re.findall(r"```yaml\n(.*?)```", (ROOT / "docs/presets.md").read_text(), re.DOTALL)
    assert len([own(tmp_path, example) for example in examples]) > 1


@pytest.mark.parametrize(
    ("text", "at", "words"),
    [
        ("", "", "the preset is empty"),
        ("about: x", "about", "no gestures"),
        ("gestures: {rest: Relax}", "rest", "cannot name a gesture"),
        ("base: wirst", "wirst", 'did you mean "wrist"'),
        ("base: wrist\ngestures: {a: b}", "{a", "lock: none"),
        ("base: wrist\nlock: hold flexion 10ms", "hold", "press this fast"),
        ("base: wrist\ncues: {repeats: 2.5}", "2.5", "whole number"),
        ("base: wrist\ncues: {cue: 0s}", "0s", "too short"),
        ("base: wrist\nmethods: {m: {engine: window}}", "window", 'did you mean "windows"'),
        ("base: wrist\nmethods: {m: {engine: default, hop: 1s}}", "hop", "unknown setting"),
        ("base: wrist\nmethods: {m: {windw: 1s}}", "windw", 'did you mean "window"'),
        ("base: wrist\nmethods: {m: {window: 200}}", "200", "16ms to 5s"),
        ("base: wrist\nmethods: {m: {features: [rms, welsh]}}", "welsh", 'did you mean "welch"'),
        ("base: wrist\nmethods: {m: {features: []}}", "[]", "list of 1 to 32"),
        ("base: wrist\nmethods: {m: {features: {cepstrum: {count: 99}}}}", "99", "1 to 32"),
        ("base: wrist\nmethods: {m: {classifier: {lda: {k: 3}}}}", "k", "shrinkage"),
        ("base: wrist\nmethods: {m: {filter: {band: [400, 20]}}}", "[400", "out of order"),
        ("base: wrist\nmethods: {m: {tap: snap}}", "snap", "unknown gesture"),
        ("base: wrist\nmethods: {m: {value: {name: v, levels: {open: 1, clos: 2}}}}", "clos", '"close"'),
    ],
)
def test_a_mistake_is_shown_at_its_place(tmp_path, text, at, words):
    with pytest.raises(EmgctlError, match=re.escape(words)) as caught:
        own(tmp_path, text)
    lines = text.split("\n")
    assert caught.value.place.endswith(f"own.yaml:{len(lines)}:{lines[-1].index(at) + 1}")
