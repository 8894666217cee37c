from emgctl.diagnosis.finding import Finding
from emgctl.gui.calibrating_backend import CalibratingBackend
from support.arm import trained


def after_dropping_open(mapping):
    posted = []
    backend = CalibratingBackend(posted.append, quiet=True)
    backend.adopt(trained())
    backend.use_mapping(mapping)
    backend.drop("open")
    return posted[-1]


def test_dropping_a_gesture_that_the_mapping_needs_says_so():
    finding = after_dropping_open("drone")
    assert isinstance(finding, Finding)
    assert "“drone” does not fit" in finding.title


def test_a_ready_mapping_that_can_do_without_it_remarks_on_it():
    mapping = after_dropping_open("presentation").mapping
    assert not mapping.error
    assert "the profile has no open" in str(mapping.remarks[0])
