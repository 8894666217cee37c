import time

import pytest

from emgctl.calibration import guide
from emgctl.calibration.choices import Choices
from emgctl.calibration.draft import Draft
from emgctl.errors import EmgctlError
from emgctl.sources.base import SourceRequest
from emgctl.sources.sim import SimSource


def arm(options=""):
    return SimSource(SourceRequest(options, fast=True))


def unseen(_):
    pass


def test_the_check_numbers_channels_as_the_source_does_and_skips_unchosen_ones():
    source = arm()
    read = source.read
    source.read = lambda timeout_s: read(timeout_s) * [1, 1, 0, 1, 0, 1, 1, 1]
    findings = guide.check(source, Choices("sim", "me", channels=[1, 5]), unseen)
    assert [finding.title for finding in findings if finding.severity != "ok"] == ["channel 5 is flat"]


def test_a_source_that_falls_silent_stops_the_cues_with_its_status():
    source = arm()
    read = source.read

    def until_unplugged(timeout_s):
        samples = read(timeout_s)
        if source._arm.time < 1:
            return samples
        source.status = "reconnecting"
        time.sleep(timeout_s)
        return samples[:0]

    source.read = until_unplugged
    with pytest.raises(EmgctlError, match=r"no samples .*\(reconnecting\)"):
        guide.check(source, Choices("sim", "me"), unseen)


def test_a_draft_cut_in_mid_line_is_completed(tmp_path):
    draft = Draft.begin(Choices("sim", str(tmp_path / "me.emgctl"), gestures=["a", "b"]))
    with pytest.raises(EmgctlError, match="stopped"):
        guide.record(arm("seconds=12"), draft, unseen)
    [take] = draft.folder.glob("*.csv")
    take.write_bytes(take.read_bytes()[:-20])
    with pytest.raises(EmgctlError, match="does not match"):
        guide.record(arm("channels=2"), draft, unseen)
    [found] = Draft.unfinished()
    guide.record(arm("seed=2"), found, unseen)
    assert [len(take.cues()) for take in found.takes()] == [4, 6]
