import json
import re

import pytest
import yaml
from jsonschema import Draft7Validator

from emgctl import EmgctlError
from emgctl.bus import Bus
from emgctl.mapping.loader import KEYS, load_mapping, ready_mappings
from support.mappings import write_mapping
from support.system import ROOT, emgctl


@pytest.fixture(scope="module")
def validator():
    schema = json.loads(emgctl("check", "--schema").stdout)
    Draft7Validator.check_schema(schema)
    return Draft7Validator(schema)


@pytest.fixture(scope="module")
def catalogue():
    return Bus.discover(pytest.fail).catalogue


def test_it_knows_every_key(validator):
    assert set(validator.schema["properties"]) == set(KEYS)


@pytest.mark.parametrize("name", ready_mappings())
def test_the_ready_mappings_are_valid(validator, name):
    validator.validate(yaml.safe_load(ready_mappings()[name].read_text(encoding="utf-8")))


def test_the_manual_and_odd_spellings_suit_both_the_schema_and_the_loader(validator, catalogue, tmp_path):
    examples = re.findall(r"```yaml\n(.*?)```", (ROOT / "docs/mappings.md").read_text(encoding="utf-8"), re.S)
    odd = "bindings: {a: [key: 1, text: no, click, {click: , count: 2}, {key: , keys: x}, wait: 2, program: ls]}"
    for text in [*examples, odd, "{bindings: {}, frozen: 'yes'}"]:
        validator.validate(yaml.safe_load(text))
        load_mapping(write_mapping(tmp_path, text), catalogue)


@pytest.mark.parametrize(
    "text",
    [
        "name: x",
        "{bindings: {}, layers: {one: {}}}",
        "{bindings: {}, sensitivty: 3}",
        "{bindings: {}, sensitivity: 11}",
        "{bindings: {}, lock: {}}",
        "{bindings: {}, plugins: {slides: {ap: impress}}}",
        "{bindings: {}, windows: {main: {titel: x}}}",
        "{bindings: {}, windows: {main: {}}}",
        "{bindings: {}, windows: {main: }}",
        "bindings: {a: slides.nxet}",
        "bindings: {a: key}",
        "bindings: {a: {key: }}",
        "bindings: {a: []}",
        "bindings: {a: {key: x, text: y}}",
        "bindings: {a: {click: lfet}}",
        "bindings: {a: {click: left, count: 4}}",
        "bindings: {a: [wait: soon]}",
        "bindings: {while a: {key: x, curve: 2}}",
        "bindings: {while a: {move: up, dead_zone: 1}}",
        "bindings: {while a: {move: up, smoothing: lots}}",
    ],
)
def test_a_mistake_suits_neither(validator, catalogue, tmp_path, text):
    assert not validator.is_valid(yaml.safe_load(text))
    with pytest.raises(EmgctlError, match=r"m\.yaml:1:"):
        load_mapping(write_mapping(tmp_path, text), catalogue)
