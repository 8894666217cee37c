"""The tables of an evaluation and of a comparison."""

from collections.abc import Mapping, Sequence
from typing import Any

from emgctl.cli.scoring.document import UNKNOWN, Section, number, percent
from emgctl.errors import listed
from emgctl.evaluation.bands import SIGNIFICANT

Result = Mapping[str, Any]

_SHARES = ("clean", "wrong", "missed", "repeated")
_EVENT_TITLES = (*_SHARES, "delay ms", "false/hour")
_WIDEST_HEADER = 80  # characters; a wider matrix would not fit across a terminal or the page
_MOST_PAIRS = 15


def evaluation(result: Result) -> list[Section]:
    sections = [_summary(result), *_notes(result)]
    if result["accuracy"] is not None:
        sections.append(_confusion(result["confusion"]))
    if result["pairwise"]:
        sections.append(_pairwise(result))
    if result["events"]:
        sections += [_gestures(result["events"])] * bool(result["trials"]) + [_thresholds(result)]
    if len(result["splits"]) > 1:
        sections.append(_splits(result))
    if result["bands"]:
        sections.append(_bands(result["bands"]))
    return sections


def comparison(result: Result) -> list[Section]:
    rows = [row for row in result["rows"] if not row["error"]]
    schemes = ["within", "across"] if result["people"] else ["within"]
    table = [["method", *(title for scheme in schemes for title in (scheme, "balanced")), "fit ms", "predict ms"]]
    for row in rows:
        figures = [
            cell
            for own in map(row.get, schemes)
            for cell in (percent(own["accuracy"], own["sd"]), percent(own["balanced_accuracy"]))
        ]
        table.append([row["method"], *figures, number(row["fit_ms"]), number(row["predict_ms"], ".2f")])
    lines = [f"{result['trials']} trials of {listed(result['recordings'])}."]
    if result["people"]:
        lines.append("Within: folds of each person's own trials. Across: fitted on the others. Mean ± SD over people.")
    else:
        lines.append("Within: accuracy on folds of whole trials, ± SD over the folds.")
    lines.append("Times are for one fit, and for naming one trial, features included.")
    lines += [
        f"{row['method']} replays the trial as it would come live, which is slower." for row in rows if row["live"]
    ]
    failures = [f"{row['method']} is left out: {row['error']}." for row in result["rows"] if row["error"]]
    advice = [
        "Any row's name can follow --method. The best of many flatters itself a little.",
        "Accuracy says nothing of false starts, so check your choice with emgctl evaluate and the same flags.",
    ]
    return [
        Section(f"Comparison of methods{_of_preset(result)}", lines, table, plot="ranking"),
        *_notes({"notes": [*result["notes"], *failures]}),
        Section("To make a profile", advice, command=rows[0]["train"]),
    ]


def _of_preset(result: Result) -> str:
    return f" of the preset {result['preset']}" if result["preset"] else ""


def _notes(result: Result) -> list[Section]:
    return [Section("Notes", result["notes"])] if result["notes"] else []


def _summary(result: Result) -> Section:
    names = listed(result["recordings"])
    if result["profile"]:
        subject, how = f"the profile {result['profile']}", f"Tested on {names}"
    else:
        subject = f"the {result['method']} method{_of_preset(result)}"
        how = {
            "k-fold": f"{len(result['splits'])} folds of whole trials from {names}",
            "train/test": f"Fitted on {names}, and tested on {listed(result['test'])}",
            "leave-one-person-out": f"Each of {names} left out in turn",
        }[result["scheme"]]
    table = [["figure", "value"]]
    if result["accuracy"] is not None:
        table += [
            ["accuracy", percent(result["accuracy"])],
            ["its 95% interval", " to ".join(map(percent, result["accuracy_interval"]))],
            ["balanced accuracy", percent(result["balanced_accuracy"])],
        ]
    if result["events"]:
        table += map(list, zip(_EVENT_TITLES, _event_cells(result["events"]), strict=True))
    return Section(f"Evaluation of {subject}", [f"{how}: {result['trials']} trials."], table)


def _event_cells(figures: Result) -> list[str]:
    return [*(percent(figures[key]) for key in _SHARES), number(figures["delay_ms"]), number(figures["false_per_hour"])]


def _confusion(confusion: Result) -> Section:
    names, undecided = confusion["gestures"], any(confusion["undecided"])
    titles = [*names, *["(none)"] * undecided]
    counts = [[*row, *[n] * undecided] for row, n in zip(confusion["counts"], confusion["undecided"], strict=True)]
    if sum(len(title) + 3 for title in titles) <= _WIDEST_HEADER:
        table = [["cued \\ named", *titles], *([name, *map(str, row)] for name, row in zip(names, counts, strict=True))]
    else:
        table = [["cued", "right", "named instead"]]
        for n, row in enumerate(counts):
            others = [f"{titles[column]} {count}" for column, count in enumerate(row) if count and column != n]
            table.append([names[n], f"{row[n]} of {sum(row)}", ", ".join(others)])
    return Section("Confusion matrix", ["What each cued gesture was taken for."], table, plot="confusion")


def _pairwise(result: Result) -> Section:
    pairs = result["pairwise"]
    lines = ["Accuracy between two gestures alone" + (", ± SD over the splits." if len(result["splits"]) > 1 else ".")]
    if len(pairs) > _MOST_PAIRS:
        pairs = sorted(pairs, key=lambda pair: pair["accuracy"])[:_MOST_PAIRS]
        lines.append(f"The {len(pairs)} hardest of {len(result['pairwise'])} pairs; --json has them all.")
    rows = [[" vs ".join(pair["gestures"]), percent(pair["accuracy"], pair["sd"])] for pair in pairs]
    return Section("Pairwise accuracy", lines, [["pair", "accuracy"], *rows])


def _gestures(events: Result) -> Section:
    table = [["gesture", "trials", *_SHARES, "false starts"]]
    for name, row in events["gestures"].items():
        counts = {**row, "wrong": row["tested"] - row["clean"] - row["missed"] - row["repeated"]}
        false = str(events["false_starts"].get(name, 0)) if events["free_s"] else UNKNOWN
        table.append([name, *(str(counts[key]) for key in ("tested", *_SHARES)), false])
    lines = [
        "Trials replayed through the live recogniser. Clean is one start, the right one; wrong is any other gesture."
    ]
    return Section("Events by gesture", lines, table)


def _thresholds(result: Result) -> Section:
    rows = [[f"{row['threshold']:g}", *_event_cells(row)] for row in result["thresholds"]]
    lines = ["Each row is a replay with that --threshold. Delay is the median from the movement's onset."]
    table = [["threshold", *_EVENT_TITLES], ["as set", *_event_cells(result["events"])], *rows]
    return Section("Events against the threshold", lines, table, plot="thresholds")


def _splits(result: Result) -> Section:
    what, live = "fold" if result["scheme"] == "k-fold" else "person", bool(result["events"])
    rows = [
        [row["name"], str(row["trials"]), percent(row["accuracy"]), *_event_cells(row) * live]
        for row in result["splits"]
    ]
    return Section(f"By {what}", table=[[what, "trials", "accuracy", *_EVENT_TITLES * live], *rows])


def _bands(bands: Sequence[Result]) -> Section:
    several = len(bands[0]["channels"]) > 1
    table = [["Hz", "F", "p", *("channel", f"channels with p < {SIGNIFICANT}") * several]]
    for band in bands:
        best = min(band["channels"], key=lambda own: (own["p"] is None, own["p"] or 0.0))
        n_significant = sum(own["p"] is not None and own["p"] < SIGNIFICANT for own in band["channels"])
        more = [str(best["channel"]), f"{n_significant} of {len(band['channels'])}"]
        table.append([f"{band['hz']:.4g}", number(best["f"], ".1f"), number(best["p"], ".1e"), *more * several])
    lines = ["Whether the gestures differ in power, over all trials. The p values are not corrected for their number."]
    lines += ["F and p are those of the channel that differs most."] * several
    return Section("ANOVA by frequency band", lines, table, plot="bands")
