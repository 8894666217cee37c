import pytest

from emgctl.bus import Bus
from emgctl.events import Event
from emgctl.gui.messages import Fired, MappingInfo, ProfileInfo, Reading, State
from emgctl.gui.status import Status
from emgctl.mapping.loader import load_mapping
from emgctl.options import LockRule
from support.mappings import write_mapping

MAPPING = "bindings: {hold close 1s: {key: a}, hold close 4s: lock, open then close: {key: b}}"


def test_the_overlay_follows_a_hold_through_its_stages_and_names_the_action(tmp_path):
    mapping = load_mapping(write_mapping(tmp_path, MAPPING), Bus.discover(pytest.fail).catalogue)
    status = Status(State(running=True, mapping=MappingInfo.of(mapping, LockRule())))
    status.hear(Reading(False, {}, "main", ""))
    status.hear(Event(1, "start", "close"))
    hold = status.hold._replace(began=0)
    assert [hold.progress(now) for now in (0.1, 0.5, 2, 3, 4)] == [
        None,
        ("Keep holding: press a", 0.5),
        ("Let go: press a\nKeep holding: lock", 0.5),
        ("Keep holding: lock", 0.75),  # Letting go now would fire nothing.
        None,
    ]
    status.hear(Event(2, "end", "close"))
    assert status.hold is None
    status.hear(Event(3, "start", "close"))
    status.hear(Fired("main", "open then close", "press b", True))
    assert (status.hold, status.news) == (None, "close: press b")


@pytest.mark.parametrize("does", ["osc /synth/on", "type git log --oneline"])
def test_the_overlay_shows_an_action_whole_and_advice_in_the_windows_words(does):
    status = Status(State("myo", profile=ProfileInfo("me", None, ("close",), (), (), (), ()), output=True))
    status.hear(Reading(False, {}, "main", ""))
    status.hear(Fired("main", "close", does, True))
    assert status.brief.detail == does.capitalize()
    status.hear(Reading(False, {}, "main", "make your own with `emgctl calibrate`."))
    assert status.brief.detail == "Make your own under Calibrate."
