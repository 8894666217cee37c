"""Printing what training found."""

from emgctl.errors import printable
from emgctl.storage.profile import Profile
from emgctl.storage.saving import Saved
from emgctl.training.held_out import advice


def print_report(profile: Profile) -> None:
    report = profile.report
    if rows := report.get("gestures"):
        width = max(len("gesture"), *(len(printable(gesture)) for gesture in rows))
        print("\nOn held-out trials, each replayed through a recogniser that was fitted without it:\n")
        print(f"  {'gesture':<{width}}  {'clean':>8}  otherwise")
        for gesture, row in rows.items():
            faults = [f"{row[kind]} {kind}" for kind in ("missed", "repeated") if row[kind]]
            faults += [f"{times} taken for {other}" for other, times in row["confused"].items()]
            score = f"{row['clean']} of {row['tested']}" if row["tested"] else "untested"
            print(f"  {printable(gesture):<{width}}  {score:>8}  {printable(', '.join(faults))}".rstrip())
        if report["free_s"]:
            fired = sum(report["false_starts"].values())
            print(f"\n  False starts in {report['free_s']:.0f} s of everyday movement: {fired}")
        print()
    for line in advice(report):
        print(f"- {printable(line)}")


def print_saved(saved: Saved[Profile]) -> None:
    print("\n".join(map(printable, saved.lines())))
