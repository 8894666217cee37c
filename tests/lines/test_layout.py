import numpy as np
import pytest

from emgctl.lines import Layout
from support.uart import sensor


def printed(form, rate, start_s=1.46, seconds=2.5, reading=None):
    """Lines from a format in which `v` is a reading and `n` counts them."""
    reading = reading or sensor(70)
    lines = []
    for n in range(round(seconds * rate)):
        t = start_s + n / rate + 1e-7
        times = {"t": t, "ms": int(t * 1e3), "us": int(t * 1e6) // 4 * 4, "whole": int(t), "milli": int(t * 1e3) % 1000}
        times |= {
            "h": int(t) // 3600,
            "m": int(t) // 60 % 60,
            "s": int(t) % 60,
            "int16": (int(t * 1e3) + 32768) % 65536,
        }
        lines += form.format(v=reading(), n=n, byte=(n + 200) % 256, turn=n % 10, **times).encode().split(b"\n")
    return lines


def readings(layout, lines):
    return np.array([[layout.parse(line)[1][n] for n in layout.columns] for line in lines])


CLOCKS = [
    "{ms},{v}",
    "{v}\t{us}",
    "{t:.3f} {v}",
    "{t:.2f};{v}",
    "DATA,{ms},{v}",
    "time_ms:{ms},emg:{v}",
    "Time (ms): {ms} EMG: {v}",
    '{{"time":{ms},"emg":{v}}}',
    '{{"emg": {v}, "uptime": {us}, "seq": {n}}}',
    "{ms}: {v}",
    "{ms}ms: {v}",
    "{ms} ms {v}",
    "[{ms}] {v}",
    "{int16},{v}",
    "{h}:{m}:{s}.{milli:03},{v}",
    "{h:02}:{m:02}:{s:02}:{milli:03} -> {v}",
    "2025-01-31T{h:02}:{m:02}:{s:02}.{milli:03}Z,{v}",
]
COUNTERS = ["{n},{v}", "{v},{byte}", "{turn} {v}", "#{n}: {v}"]
WHOLE_SECONDS = ["{h}:{m}:{s},{v}", "{m}:{s} {v}", "{whole},{v}", "31/1/2025 {h}:{m}:{s},{v}", "{whole}: {v}"]


@pytest.mark.parametrize("form", CLOCKS + COUNTERS + WHOLE_SECONDS)
def test_a_clock_is_no_channel_whatever_its_label_and_place(form):
    for rate, start_s in [(25, 1.46), (50, 31.5), (200, 58.9), (885, 3598.7)]:
        lines = printed(form, rate, start_s)
        layout, reading = Layout.learn(lines), sensor(70)
        assert layout.channels == ("emg1",), (rate, start_s)
        assert readings(layout, lines)[:, 0].tolist() == [reading() for _ in lines]


@pytest.mark.parametrize("form", CLOCKS)
def test_a_clock_gives_the_rate(form):
    for rate in (50, 333):
        layout = Layout.learn(printed(form, rate))
        assert layout.rate() == layout.rate(measured=1.02 * rate) == pytest.approx(rate, rel=0.005)
        assert layout.rate(measured=2 * rate) is None


@pytest.mark.parametrize("form", COUNTERS)
def test_a_counter_gives_no_rate(form):
    assert Layout.learn(printed(form, 990)).rate(measured=990) is None


def test_whole_seconds_give_the_rate_of_a_long_log():
    assert Layout.learn(printed("{h}:{m}:{s},{v}", 25, 50, seconds=20)).rate() == 25


def test_a_clock_is_found_through_a_restart_and_damage():
    lines = printed("{ms},{v}", 100, 900, seconds=0.2) + printed("{ms},{v}", 100)
    lines[100], lines[150] = b"24" + lines[100], lines[150][2:]
    layout = Layout.learn(lines)
    assert (layout.columns, layout.rate()) == ([1], pytest.approx(100, rel=0.01))


@pytest.mark.parametrize(
    "signal",
    [
        lambda t: 0,
        lambda t: round(300 * (1 - np.exp(-t / 0.3))),
        lambda t: round(300 * (1 - np.exp(-t / 2)), 2),
        lambda t: round(min(max(t - 1, 0) * 900, 700)),
        lambda t: round(512 + 400 * np.sin(t)),
        lambda t: 70 + (t > 0.4) + (t > 0.7),
        lambda t: round(600 - 100 * t),
    ],
    ids=["still", "warming up", "warming up slowly", "a fist", "a slow wave", "creeping", "relaxing"],
)
def test_a_smooth_sensor_is_no_clock(signal):
    other = sensor(70)
    lines = [f"{signal(n / 100)},{other()}".encode() for n in range(250)]
    assert Layout.learn(lines).columns == [0, 1]


def test_it_is_settled_once_no_number_could_be_a_clock():
    assert Layout.learn(printed("{v},{v}", 100, seconds=0.3)).settled
    assert Layout.learn(printed("Sensor 1: {v}", 100, seconds=0.3)).settled
    assert not Layout.learn(printed("{whole},{v}", 100, seconds=0.3)).settled


@pytest.mark.parametrize(
    ("form", "channels"),
    [
        ("Sensor 1: {v}\nSensor 2: {v}", 2),
        ("0: {v}\n1: {v}\n2: {v}", 3),
        ("time: {ms}\nleft: {v}\nright: {v}", 2),
        ("{v}:{v}:{v}", 3),
        ("{v} {ms} {v}", 2),
        ("{ms} ms {v} {v}", 2),
    ],
)
def test_labels_turns_and_clocks_together(form, channels):
    layout = Layout.learn(printed(form, 50))
    assert len(layout.channels) == channels
    assert all(55 < min(layout.readings[n]) < max(layout.readings[n]) < 85 for n in layout.columns)


def test_motion_keeps_its_name_in_json():
    assert Layout.learn(printed('{{"t":{ms},"emg":{v},"acc_x":{v}}}', 50)).channels == ("emg1", "acc_x")
