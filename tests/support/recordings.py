"""One made-up signal, written in the layouts of many tools."""

import json
from typing import NamedTuple

import numpy as np

ROWS = 120
SIGNAL = np.random.default_rng(0).integers(-9000, 9000, (ROWS, 4)) / 8
LABELS = ["rest"] * 40 + ["fist"] * 40 + ["rest"] * 40


class Layout(NamedTuple):
    text: str
    channels: int  # the first so many of SIGNAL
    rate: float | None
    labels: list[str] | None = None


def rows(pattern, rate=200):
    """The pattern filled in for each sample: a to d are channels, and the rest are clocks, counters and the label."""
    return "".join(
        pattern.format(
            **dict(zip("abcd", values, strict=True)),
            n=n,
            wrap=(n + 200) % 256,
            frame=n // 10 + 1,
            sub=n % 10,
            s=n / rate,
            ms=round(5000 + 1000 * n / rate),
            unix=1.7e9 + n // 4 * 4 / rate + 0.25,
            day=f"12:00:{1 + n // 4 * 4 / rate:06.3f}",
            label=LABELS[n],
            wobble=round(float(np.sin(n)), 3),
        )
        + "\n"
        for n, values in enumerate(SIGNAL.tolist())
    )


def _delsys():
    heads = [f"Label: Sensor 1: {n} Sampling frequency: {hz} Unit: V\n" for n, hz in (("ACC.X 1", 50), ("EMG 1", 200))]
    lines = [
        (f"{n / 50},0.5" if n < ROWS / 4 else ",") + f",{n / 200},{values[0]}\n" for n, values in enumerate(SIGNAL)
    ]
    return "".join([*heads, '\nX[s],"Sensor 1: ACC.X 1",X[s],"Sensor 1: EMG 1"\n', *lines])


def _opensignals():
    def device(position, sensors):
        titles = ["nSeq", "I1", *(f"A{n + 1}" for n in range(len(sensors)))]
        return {"position": position, "sensor": sensors, "column": titles, "sampling rate": 1000}

    header = json.dumps({"B": device(1, ["EMGBITREV"]), "A": device(0, ["ECG", "EMG"])})
    body = rows("{sub}\t1\t{d}\t{a}\t{sub}\t0\t{b}\t")
    return f"# OpenSignals Text File Format\n# {header}\n# EndOfHeader\n{body}"


_OURS = "time,emg1,emg2,label\n" + rows("{s:.3f},{a},{b},{label}")
LAYOUTS = {
    "ours": Layout(_OURS, 2, 200, LABELS),
    "semicolons and decimal commas": Layout(_OURS.replace(",", ";").replace(".", ","), 2, 200, LABELS),
    "quoted decimal commas": Layout("time,a\n" + rows('"{s}"|"{a}"').replace(".", ",").replace("|", ","), 1, 200),
    "one column of decimal commas": Layout("EMG\n" + rows("{a}").replace(".", ","), 1, None),
    "tabs, a title and blank rows": Layout(
        "Monday, 2 pm\n\n" + _OURS.replace(",", "\t").replace("\n", "\n\t\t\n"), 2, 200, LABELS
    ),
    "aligned with spaces": Layout("# t ch1 ch2\n" + rows("{s:8.3f} {a:12} {b:12}"), 2, 200),
    "old Mac line ends": Layout(_OURS.replace("\n", "\r"), 2, 200, LABELS),
    "a separator hint": Layout("sep=|\n" + _OURS.replace(",", "|"), 2, 200, LABELS),
    "a row of units": Layout(_OURS.replace("label\n", "label\ns,mV,mV,-\n"), 2, 200, LABELS),
    "a footer": Layout(_OURS + "End of export\n", 2, 200, LABELS),
    "index and clock among the channels": Layout(
        "CH1,Index,CH2,Time (ms),CLASS\n" + rows("{a},{wrap},{b},{ms},{label}"), 2, 200, LABELS
    ),
    "a counter beside our clock": Layout("time,counter,ch1\n" + rows("{s:.3f},{wrap},{a}"), 1, 200),
    "index and clock with no titles": Layout(rows("{a},{wrap},{b},{ms}"), 2, 200),
    "pandas with no titles": Layout(",0,1\n" + rows("{n},{a},{b}"), 2, None),
    "pandas with no index": Layout("0,1,2\n" + rows("{a},{b},{c}"), 3, None),
    "repeating stamps and motion": Layout(
        "timestamp,emg1,gyroX,acc_x,Orientation_W\n" + rows("{unix},{a},{wobble},{wobble},{wobble}"), 1, 200
    ),
    "dates": Layout("when,value\n" + rows("2024-05-01 {day},{a}"), 1, 200),
    "Python lists": Layout(rows("[{a}, {b}, {c}]"), 3, None),
    "Python bytes": Layout(rows("b'{a}\\r\\n'"), 1, None),
    "JSON Lines": Layout(rows('{{"ms": {ms}, "emg": {a}}}'), 1, 200),
    "settings and no titles": Layout("Subject,3\nSample rate,1000\n\n" + rows("{a},{b}"), 2, 1000),
    "LabChart": Layout("Interval=\t0.005 s\nChannelTitle=\tBiceps\nRange=\t2.000 mV\n" + rows("{s}\t{a}"), 1, 200),
    "Biopac": Layout("5 msec/sample\nsec\tCH1\tCH2\t\n\t120\t120\t\n" + rows("{s}\t{a}\t{b}\t"), 2, 200),
    "Chords": Layout("Counter,Channel1,Channel2\n" + rows("{wrap},{a},{b}"), 2, None),
    "monitor": Layout("12:00:00.100 -> Starting\n" + rows("{day} -> {a}"), 1, 200),
    "monitor with titles": Layout("12:00:00.100 -> left,right\n" + rows("{day} -> {a},{b}"), 2, 200),
    "monitor with names": Layout("2: 7\n" + rows("{day} -> Sensor 1: {a} mV\tA1={b}"), 2, 200),
    "monitor with a line each": Layout("Ready\n" + rows("millis: {ms}\nenv: {a}\nraw: {b}\n"), 2, 200),
    "words with no colon": Layout(rows("EMG {a}"), 1, None),
    "old OpenBCI": Layout(
        "%OpenBCI Raw EEG Data\n%Sample Rate = 200.0 Hz\n" + rows("{wrap}, {a}, {b}, {c}, {d}, 0.1, 0.2, 0.9, {day}"),
        4,
        200,
    ),
    "BrainFlow": Layout(rows("{wrap}.0\t{a}\t{b}\t{c}\t{d}" + "\t{wobble}" * 8 + "\t{unix}\t0.0"), 4, 200),
    "OpenSignals": Layout(_opensignals(), 2, 1000),
    "BioSPPy": Layout("# Sampling Rate (Hz):= 500.00\n# Labels:= EMG\tECG\n" + rows("{a}\t{b}"), 1, 500),
    "Delsys": Layout(_delsys(), 1, 200),
    "Trigno Discover": Layout(
        "Application:, Trigno Discover\nCollection Length (seconds):, 0.6\nSensor 1 (7), \n"
        "EMG 1 (mV), ACC X (G)\n1259.25 Hz, 148.1 Hz\n0.0008 s, 0.007 s\n" + rows("{a}, {wobble}"),
        1,
        1259.25,
    ),
    "Vicon": Layout(
        "Devices\n2000\n,,Plate - Force,EMG - Voltage,\nFrame,Sub Frame,Fx,1,2\n,,N,V,V\n"
        + rows("{frame},{sub},{wobble},{a},{b}")
        + "\nTrajectories\n100\nFrame,Sub Frame,X\n1,0,3.5\n",
        2,
        2000,
    ),
    "Noraxon": Layout(
        '"type";"frequency"\n"record";"200.4"\n\n"time";"Marker";"BICEPS (uV)";"Elbow (deg)"\n'
        + rows("{s};;{a};{wobble}").replace(".", ","),
        1,
        200.4,
    ),
}
