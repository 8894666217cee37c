import re

import numpy as np
import pytest

from emgctl.errors import EmgctlError
from emgctl.events import Stream
from emgctl.options import ReadOptions
from emgctl.readers import contents
from emgctl.storage.reader import parse_recording, read_contents, read_recording
from emgctl.storage.recording import Recording
from emgctl.storage.writer import recording_bytes
from support.fuzzing import try_table
from support.recordings import LABELS, LAYOUTS, ROWS, SIGNAL, rows


@pytest.fixture
def read(tmp_path):
    def read(text, encoding="utf-8", **options):
        (tmp_path / "a.csv").write_bytes(text.encode(encoding))
        return read_contents(tmp_path / "a.csv", ReadOptions(**options))

    return read


@pytest.mark.parametrize("name", LAYOUTS)
def test_each_layout_gives_the_signal_the_rate_and_the_labels(read, name):
    text, channels, rate, labels = LAYOUTS[name]
    for found in (read(text), read(text.replace("\n", "\r\n"), "utf-16")):
        np.testing.assert_array_equal(found.samples, SIGNAL[:, :channels])
        assert found.rate == rate
        assert (found.labels if labels is None else found.labels.tolist()) == labels


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16-le", "utf-16-be", "utf-32", "cp1252"])
def test_encodings(read, encoding):
    assert read("t,Bizeps (µV)\n" + rows("{s},{a}"), encoding).channels == ("Bizeps (µV)",)


@pytest.mark.parametrize("name", ["ours", "Noraxon", "monitor with names", "BrainFlow", "old OpenBCI"])
def test_a_cut_last_line_is_left_out_with_a_warning(read, name):
    text = LAYOUTS[name].text
    found = read(text[: text.rstrip().rindex("\n") + (22 if "monitor" in name else 7)])
    assert len(found.samples) == ROWS - 1
    assert "cut short" in found.warnings[0]


def test_a_cut_label_is_not_a_new_gesture(read):
    assert read(LAYOUTS["ours"].text[:-3]).labels.tolist() == LABELS[:-1]


@pytest.mark.parametrize("name", LAYOUTS)
@pytest.mark.parametrize("row", [1, 60])
def test_a_damaged_row_is_reported_with_its_line(read, name, row):
    lines = LAYOUTS[name].text.splitlines(keepends=True)
    value = str(SIGNAL[row, 0])
    n = next(n for n, line in enumerate(lines) if value in line.replace(",", "."))
    lines[n] = lines[n].replace(value, "4?7").replace(value.replace(".", ","), "4?7")
    with pytest.raises(EmgctlError, match=f"a.csv:{n + 1}: "):
        read("".join(lines))


@pytest.mark.parametrize(
    ("text", "flag"),
    [
        ("".join(f"{a},{n // 40}\n" for n, a in enumerate(SIGNAL[:, 0])), "--label-column 2"),
        ("word,a\n" + rows("{label},{a}"), "--label-column 1"),
        ("time,a\n" + rows("{ms},{a}"), "milliseconds.*--rate"),
        ("# fs = 500\nt,a\n" + rows("{s},{a}"), "header says 500.*clock says 200.*--rate"),
        ("t,a\n" + rows("{s},{a}") + rows("{s},{a}"), "jumps at line 122"),
        ("a,b\n" + rows("{a},{b}\n{a},{b}\n{a},{b}"), "67% of the rows repeat"),
        ("t,EMG 1,t,EMG 2\n".replace("t,", "time,") + rows("{s},{a},{n}e-2,{b}"), "another rate.*--columns"),
        (LAYOUTS["ours"].text.replace("fist", "Fist", 1), "--relabel .fist=Fist"),
    ],
    ids=range(8),
)
def test_a_doubt_is_logged_with_what_settles_it(text, flag, caplog):
    parse_recording(text.encode(), "a.csv", ReadOptions(None if "--rate" in flag or "jumps" in flag else 200))
    assert re.search(f"a.csv: warning: .*{flag}", caplog.text)


@pytest.mark.parametrize("cell", ["#DIV/0!", "oops"])
def test_a_damaged_first_row_is_not_taken_for_a_header(read, cell):
    with pytest.raises(EmgctlError, match=r"a\.csv:2: .*not a number"):
        read(LAYOUTS["ours"].text.replace("0.000", cell, 1))


def test_labels_that_come_first_may_mix_words_and_numbers(read):
    text = "label,a,b\n" + "".join(f"{'rest' if n < 50 else 7},{a},{b}\n" for n, (a, b) in enumerate(SIGNAL[:, :2]))
    assert read(text).labels.tolist() == ["rest"] * 50 + ["7"] * 70


def test_columns_overrule_what_was_detected(read):
    found = read("Index,aux,ch1\n" + rows("{n},{a},{b}"), columns=(2,))
    np.testing.assert_array_equal(found.samples, SIGNAL[:, :1])
    with pytest.raises(EmgctlError, match="no column 9"):
        read(LAYOUTS["ours"].text, columns=(9,))


def test_a_clock_may_pass_midnight_or_tick_once_a_second(read):
    stamps = [f"{'23:59:5' if n < 500 else '00:00:0'}{(n // 100 + 5) % 10}" for n in range(30, 960)]
    assert read("".join(f"{stamp},{n * n % 17}\n" for n, stamp in enumerate(stamps))).rate == 100


@pytest.mark.parametrize("day", [17, 18])  # The count of days wraps on the 19th.
def test_a_clock_with_a_date_may_pass_any_midnight(read, day):
    stamps = [f"2027-01-{day} 23:59:59.{n:02}" for n in range(100)]
    stamps += [f"2027-01-{day + 1} 00:00:00.{n:02}" for n in range(100)]
    found = read("".join(f"{stamp},{n * n % 17}\n" for n, stamp in enumerate(stamps)))
    assert (found.rate, found.warnings) == (100, [])


def test_motion_alone_is_named_as_ours(read):
    assert read("millis,aX,gZ\n" + rows("{ms},{a},{b}")).channels == ("acc_x", "gyro_z")


@pytest.mark.parametrize(
    "names",
    [("1", "2"), ("0", "1"), ("index", "class"), ("time", "label"), ("marker", "acc_1"), ("a: 1", "V"), ("x\ny", "#")],
)
def test_our_own_channels_may_have_any_names_and_begin_lost(names):
    samples = np.vstack([[np.nan, np.nan], SIGNAL[1:, :2]])
    labels = np.array([{"rest": "0", "fist": "No Motion"}[label] for label in LABELS], "O")
    back = parse_recording(recording_bytes(Recording(samples, Stream(256, names), labels)), "a")
    assert (back.stream, back.labels.tolist()) == (Stream(256, names), labels.tolist())
    np.testing.assert_array_equal(back.samples, samples)


@pytest.mark.parametrize(
    ("quiet", "loud", "relabel", "expected", "warning"),
    [
        ("0", "1", {}, ["rest", "1"], "0 is taken as rest"),
        ("2", "0", {}, ["2", "0"], "--relabel 2=rest"),
        ("No Motion", "0", {}, ["rest", "0"], ""),
        ("1.0", "0.0", {"1": "rest", "0": "fist"}, ["rest", "fist"], ""),
    ],
)
def test_which_label_is_rest(quiet, loud, relabel, expected, warning, caplog):
    lines = [f"{a / 10},{quiet}\n" if n < 60 else f"{a},{loud}\n" for n, a in enumerate(SIGNAL[:, 0])]
    recording = parse_recording("".join(["emg,class\n", *lines]).encode(), "a", ReadOptions(200, relabel=relabel))
    assert [run.label for run in recording.runs()] == expected
    assert warning in caplog.text if warning else not caplog.text


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("1\n" + "1" * 70_000, ":2: .*longer than 65,536"),
        (",".join(["1"] * 1025), "limit is 1024"),
        ("\0\1\2\0" * 99, "not a kind of recording"),
        ("PK\3\4", "zip archive"),
    ],
    ids=["line", "columns", "binary", "workbook"],
)
def test_limits_and_other_kinds_of_file(read, text, words):
    with pytest.raises(EmgctlError, match=words):
        read(text)


def test_a_huge_file_is_refused_unread(tmp_path):
    with (tmp_path / "a.csv").open("wb") as file:
        file.truncate(contents.MAX_FILE_BYTES + 1)
    with pytest.raises(EmgctlError, match="larger than 1024 MB"):
        read_recording(tmp_path / "a.csv")


@pytest.mark.filterwarnings("error")
def test_damaged_tables_are_read_or_refused():
    for seed in range(500):
        try_table(seed)


def test_a_damaged_first_row_with_no_titles_over_it_is_left_out_with_a_warning(read):
    found = read("about 3,9,2,7,1\n" + rows("{a},{b},{c},{d},{a}"))
    assert (found.channels[0], len(found.samples)) == ("emg1", ROWS)
    assert "from line 1" in found.warnings[0]


def test_negative_numbers_in_brackets_are_not_read_as_positive(read):
    with pytest.raises(EmgctlError, match=r'"\(10\)" are not numbers'):
        read("".join(("(10),3,4\n", "3,(10),4\n", "3,4,(10)\n")[n % 3] for n in range(30)))
