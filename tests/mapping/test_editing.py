import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from emgctl import EmgctlError
from emgctl.mapping.editing import add_layer, put, read, remove, rename, rename_layer
from emgctl.mapping.loader import ready_mappings

TALK = """\
# My talk.
name: "Talk"   # quoted on purpose

bindings:
    # Onwards.
    extension: slides.next  # the usual one
    close:
      - {key: 010}  # first
      # then
      - text: "a # b"

# The end.
min_hold: 0.1s
"""
SHAPES = [
    TALK,
    "bindings:",
    "bindings:  # none yet\nname: x\n",
    "{bindings: {a: b,}, name: x}",
    "  bindings:\n    a: |\n      one\n      two\n\n  name: x",
    "bindings:\n  a:\n  - b\n  - c: d\n  e: &e {key: f}\n  g: *e\n",
    *(path.read_text() for path in ready_mappings().values()),
]


def test_a_change_touches_nothing_else():
    assert put(TALK, ["bindings", "extension"], {"key": "ctrl+tab"}) == TALK.replace("slides.next", "{key: ctrl+tab}")
    assert rename(TALK, ["bindings", "extension"], "hold open 1s") == TALK.replace("extension", "hold open 1s")
    assert put(TALK, ["name"], "Talk") == TALK
    assert put(TALK, ["bindings", "open"], "lock") == TALK.replace('b"\n', 'b"\n    open: lock\n')
    assert put(TALK, ["plugins", "slides", "app"], "okular") == TALK + "plugins: {slides: {app: okular}}\n"
    assert remove(TALK, ["min_hold"]) == TALK.removesuffix("min_hold: 0.1s\n")


def test_comments_inside_a_replaced_value_move_above_it():
    assert "    # first\n    # then\n    close: click\n\n# The end." in put(TALK, ["bindings", "close"], "click")


@pytest.mark.parametrize("text", SHAPES, ids=range(len(SHAPES)))
def test_every_binding_can_be_changed_added_and_removed(text):
    def bindings(text):
        data = read(text)
        return data.get("layers") or {None: data["bindings"] or {}}

    for layer, before in bindings(text).items():
        place = ["layers", layer] if layer else ["bindings"]
        assert bindings(put(text, [*place, "new"], ["x", {"y": "z"}]))[layer] == before | {"new": ["x", {"y": "z"}]}
        for trigger in before:
            assert bindings(put(text, [*place, trigger], {"key": "#"}))[layer][trigger] == {"key": "#"}
            if "&e" not in text:
                rest = {name: does for name, does in before.items() if name != trigger}
                assert (bindings(remove(text, [*place, trigger]))[layer] or {}) == rest
    layered = read(add_layer(text, "more", "main"))["layers"]
    assert {name: does or {} for name, does in layered.items()} == {
        name or "main": does for name, does in bindings(text).items()
    } | {"more": {}}


@settings(max_examples=150, deadline=None)
@given(st.text(st.characters(exclude_categories=["Cs"]), max_size=12) | st.text(":#{}[],&*!-?'\" \n<", max_size=4))
def test_any_text_comes_back_as_it_went_in(words):
    assert read(put(TALK, ["bindings", "close"], {"text": words}))["bindings"]["close"] == {"text": words}


def test_a_shared_binding_changes_in_every_layer_and_a_renamed_layer_is_still_reached():
    text = "windows: {b: firefox}\nlayers:\n  a:\n    <<: &both\n      open: {layer: b}\n  b:\n    <<: *both\n"
    assert read(put(text, ["layers", "b", "open"], "lock"))["layers"] == {"a": {"open": "lock"}, "b": {"open": "lock"}}
    assert rename_layer(text, "b", "web") == text.replace("b:", "web:").replace(": b}", ": web}")
    with pytest.raises(EmgctlError, match="already"):
        add_layer(text, "a", "main")
