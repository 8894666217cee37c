"""The report's plots, as SVG."""

import io
import warnings
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib import style
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, NullFormatter

from emgctl.errors import printable
from emgctl.evaluation.bands import SIGNIFICANT
from emgctl.signal.filters import Array

Result = Mapping[str, Any]

_WIDTH_IN = 9.0
_LONGEST_LABEL = 28
_MOST_IN_A_LEGEND = 10  # There are no more colours.
_STYLE = {
    "text.parse_math": False,  # A name may hold dollar signs.
    "svg.fonttype": "none",  # The browser has fonts for more scripts than matplotlib does.
    "svg.hashsalt": "emgctl",
    "figure.constrained_layout.use": True,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.titlesize": 11,
    "legend.frameon": False,
    "lines.markersize": 4,
}


def svg(name: str, result: Result) -> bytes:
    draw = {"confusion": _confusion, "thresholds": _thresholds, "bands": _bands, "ranking": _ranking}[name]
    file = io.BytesIO()
    with style.context(["default", _STYLE]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        draw(result).savefig(file, format="svg", metadata={"Date": None})
    return file.getvalue()


def _label(name: str) -> str:
    text = printable(name)
    return text if len(text) <= _LONGEST_LABEL else f"{text[: _LONGEST_LABEL - 1]}…"


def _column(rows: Sequence[Result], key: str) -> Array:
    """None becomes NaN, which is not drawn."""
    return np.array([row[key] for row in rows], dtype=float)


def _confusion(result: Result) -> Figure:
    confusion = result["confusion"]
    names, counts = [_label(name) for name in confusion["gestures"]], np.array(confusion["counts"])
    titles = names
    if any(confusion["undecided"]):
        titles, counts = [*names, "(none)"], np.column_stack([counts, confusion["undecided"]])
    shares = counts / np.maximum(counts.sum(axis=1, keepdims=True), 1)
    side = min(_WIDTH_IN, 1.6 + 0.45 * len(names) + 0.06 * max(map(len, names)))
    figure = Figure((side + 0.5, side))
    axes = figure.subplots()
    axes.pcolormesh(
        np.arange(len(titles) + 1) - 0.5, np.arange(len(names) + 1) - 0.5, shares, cmap="Blues", vmin=0, vmax=1
    )
    axes.set_xticks(range(len(titles)), titles, rotation=45, ha="right", rotation_mode="anchor")
    axes.set_yticks(range(len(names)), names)
    axes.set(xlabel="named (% of the row)", ylabel="cued", ylim=(len(names) - 0.5, -0.5))
    for row, column in np.argwhere(counts):
        share, size = shares[row, column], 10 if len(names) < 16 else 6
        axes.text(column, row, f"{100 * share:.0f}", ha="center", va="center", size=size, c="w" if share > 0.5 else "k")
    return figure


def _thresholds(result: Result) -> Figure:
    rows = result["thresholds"]
    thresholds = _column(rows, "threshold")
    figure = Figure((_WIDTH_IN, 2.9))
    trials, delay, false = figure.subplots(1, 3, sharex=True)
    for key, colour, marker in (("clean", "C0", "o"), ("wrong", "C3", "s"), ("missed", "C7", "^")):
        trials.plot(thresholds, 100 * _column(rows, key), color=colour, marker=marker, label=key)
    trials.set(title="Trials (%)", xlabel="threshold", ylim=(-4, 104))
    trials.legend()
    for axes, key, title in ((delay, "delay_ms", "Delay (ms)"), (false, "false_per_hour", "False starts an hour")):
        values = _column(rows, key)
        axes.plot(thresholds, values, "o-")
        axes.set(title=title, xlabel="threshold")
        if np.isnan(values).all():
            axes.set_yticks([])
            axes.text(0.5, 0.5, "not measured", ha="center", color="C7", transform=axes.transAxes)
        else:
            top = max(1.0, np.nanmax(values))
            axes.set_ylim(min(0, np.nanmin(values)) - 0.04 * top, 1.1 * top)
    return figure


def _bands(result: Result) -> Figure:
    bands = result["bands"]
    hz, names = _column(bands, "hz"), list(bands[0]["power_db"])
    figure = Figure((_WIDTH_IN, 3.3))
    power, significance = figure.subplots(1, 2)
    lines = [power.plot(hz, [band["power_db"][name] for band in bands])[0] for name in names]
    power.set(title="Mean power density (dB)", xlabel="Hz")
    if len(names) <= _MOST_IN_A_LEGEND:
        # A label that began with an underscore would be left out.
        power.legend(lines, [f" {_label(name)}" for name in names], loc="upper left", bbox_to_anchor=(1, 1))
    p_values = np.array([_column(band["channels"], "p") for band in bands])
    significance.plot(hz, -np.log10(np.maximum(p_values, 1e-300)), "o-", color="0.3", alpha=0.6, linewidth=1)
    limit = significance.axhline(-np.log10(SIGNIFICANT), color="C3", linestyle="--")
    significance.legend([limit], [f"p = {SIGNIFICANT}"], loc="upper left", bbox_to_anchor=(1, 1))
    significance.set(title="−log10 p, for each channel", xlabel="Hz", ylim=(0, None))
    return figure


def _ranking(result: Result) -> Figure:
    rows = [row for row in result["rows"] if not row["error"]]
    places = np.arange(len(rows))
    figure = Figure((_WIDTH_IN, 1.3 + 0.28 * len(rows)))
    scores, times = figure.subplots(1, 2, sharey=True, width_ratios=(3, 1))
    schemes = (("within", -0.18, "C0"), ("across", 0.18, "C1")) if result["people"] else (("within", 0.0, "C0"),)
    for scheme, shift, colour in schemes:
        own = [row[scheme] for row in rows]
        for place, each in zip(places + shift, (100 * np.array(figures["each"]) for figures in own), strict=True):
            scores.plot(each, np.full(len(each), place), "|-", color=colour, alpha=0.45, linewidth=1)
        scores.plot(100 * _column(own, "accuracy"), places + shift, "o", color=colour, markersize=6, label=scheme)
    scores.set_yticks(places, [_label(row["method"]) for row in rows])
    ticks = "people" if result["people"] else "folds"
    scores.set(xlabel=f"accuracy (%); the ticks are {ticks}", xlim=(-2, 102), ylim=(len(rows) - 0.4, -0.6))
    times_ms = np.maximum(_column(rows, "predict_ms"), 1e-3)
    times.plot(times_ms, places, "o", color="C7")
    times.set(xlabel="ms to name a trial", xscale="log", xlim=(times_ms.min() / 2, times_ms.max() * 2))
    steps = (1, 2, 5) if times_ms.max() < 10 * times_ms.min() else (1,)
    times.xaxis.set(major_formatter="{x:g}", major_locator=LogLocator(subs=steps), minor_formatter=NullFormatter())
    for axes in (scores, times):
        axes.grid(alpha=0.25)
    figure.legend(loc="outside upper center", ncols=2)
    return figure
