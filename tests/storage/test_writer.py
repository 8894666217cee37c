import csv
import io

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from emgctl.events import Stream
from emgctl.storage.reader import parse_recording, read_recording
from emgctl.storage.recording import Recording
from emgctl.storage.writer import RowWriter, recording_bytes, write_recording


def test_the_layout(tmp_path):
    recording = Recording(
        np.array([[-2.0, 1.5], [np.nan, np.nan]]), Stream.numbered(200, 2), np.array(["rest", ""], "O")
    )
    write_recording(recording, tmp_path / "a.csv")
    assert (tmp_path / "a.csv").read_bytes() == b"time,emg1,emg2,label\n0.000,-2,1.5,rest\n0.005,nan,nan,\n"
    assert read_recording(tmp_path / "a.csv").labels.tolist() == ["rest", ""]


@settings(deadline=None)
@given(arrays(float, st.tuples(st.integers(2, 40), st.integers(1, 3))), st.floats(0.1, 1e5))
def test_values_and_the_rate_survive(samples, rate):
    back = parse_recording(recording_bytes(Recording(samples, Stream.numbered(rate, samples.shape[1]))), "a")
    np.testing.assert_array_equal(back.samples, samples)
    assert back.stream.rate == pytest.approx(rate, rel=1e-12)
    assert back.labels is None


@pytest.mark.parametrize("rate", [20, 125, 199.87, 256, 300, 1926, 2048, 10_000])
@pytest.mark.parametrize("rows", [2, 50_001])
def test_a_usual_rate_comes_back_exactly(rate, rows):
    stream = Stream.numbered(rate, 1)
    assert parse_recording(recording_bytes(Recording(np.zeros((rows, 1)), stream)), "a").stream == stream


@pytest.mark.parametrize(
    "text", ["=1+1", "-x", "+1", "@A1", "'=1", "'tis", 'a,"b"', "a;=1", "a\nb", "#1", "кулак", "7"]
)
def test_labels_and_names_stay_text(text):
    data = recording_bytes(Recording(np.zeros((2, 1)), Stream(100, (f"{text}x",)), np.array([text] * 2, "O")))
    header, row, _ = csv.reader(io.StringIO(data.decode()))
    assert header[1][0] not in "=+-@"
    assert row[2][0] not in "=+-@"
    back = parse_recording(data, "a")
    assert (back.stream.channels, back.labels.tolist()) == ((f"{text}x",), [text] * 2)


def test_block_by_block_gives_the_same_file():
    recording = Recording(np.arange(6.0)[:, None], Stream.numbered(300, 1), np.array([*"aabbbb"], "O"))
    writer = RowWriter(file := io.BytesIO(), recording.stream, labelled=True)
    for rows, label in ((slice(0, 2), "a"), (slice(2, 2), "c"), (slice(2, 6), "b")):
        writer.write(recording.samples[rows], label)
    assert file.getvalue() == recording_bytes(recording)
