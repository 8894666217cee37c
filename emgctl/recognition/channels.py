"""Whether a signal fits a profile, and which of its columns the profile means."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from emgctl.errors import EmgctlError, listed
from emgctl.events import Stream, is_motion
from emgctl.storage.profile import Profile

RATE_TOLERANCE = 0.05
_NUMBERED = re.compile(r"(\D*)(\d{1,6})(\D*)")
_MISFIT = "the profile does not fit this signal"


class Match(NamedTuple):
    columns: dict[int, int]  # the signal's column for each of ours that has one, from 0
    notice: str = ""  # for the user, where the names leave a doubt


def pick_columns(stream: Stream, channels: Sequence[int] | None) -> list[int]:
    """The columns, from 0, for the user's channel numbers."""
    if channels is None:
        return list(range(len(stream.channels)))
    if missing := [number for number in channels if not 1 <= number <= len(stream.channels)]:
        raise EmgctlError(
            f"there is no channel {listed(missing, 'or')}",
            cause=f"the signal has {len(stream.channels)}.",
            fix="give --channels numbers counted from 1.",
        )
    return [number - 1 for number in channels]


def match_columns(profile: Profile, stream: Stream, channels: Sequence[int] | None = None) -> dict[int, int]:
    """The column of `stream` for each column that the profile picked. Only unused motion channels may lack one."""
    columns = match_profile(profile, stream, channels).columns
    return {n: columns[n] for n in profile.picked if n in columns}


def match_profile(profile: Profile, stream: Stream, channels: Sequence[int] | None = None) -> Match:
    """The stream may be the whole source as calibrated, just the picked channels, or any that has those by name."""
    ours = profile.stream
    if abs(stream.rate / ours.rate - 1) > RATE_TOLERANCE:
        raise EmgctlError(
            _MISFIT,
            cause=f"it was calibrated at a rate of {ours.rate:g} Hz, and the signal has {stream.rate:g} Hz.",
            fix="use the same device and settings, or train a profile on this one. If it is misread, give --rate.",
        )
    columns, notice = match_muscles(ours, profile.picked, stream, channels)
    columns |= {n: stream.channels.index(ours.channels[n]) for n in ours.motion if ours.channels[n] in stream.channels}
    if missing := [ours.channels[n] for n in profile.model.columns if n not in columns]:
        raise EmgctlError(
            _MISFIT,
            cause=f"it needs the channels {listed(missing)}, which the signal lacks.",
            fix="use the device that it was calibrated on.",
        )
    return Match(columns, notice)


def match_muscles(ours: Stream, picked: Sequence[int], stream: Stream, channels: Sequence[int] | None = None) -> Match:
    """Pair muscle channels by name as far as the names mean something, and the rest in their order."""
    offered = [n for n in pick_columns(stream, channels) if not is_motion(stream.channels[n])]
    wanted = [n for n in picked if not is_motion(ours.channels[n])]
    whole = len(offered) == len(ours.emg) and (channels is None or len(offered) != len(wanted))
    expected = ours.emg if whole else wanted
    in_order = dict(zip(expected, offered, strict=True)) if len(expected) == len(offered) else None

    our_names, names = ([each.channels[n].strip().casefold() for n in each.emg] for each in (ours, stream))
    unique = {name: n for name, n in zip(names, stream.emg, strict=True) if names.count(name) == 1 and n in offered}
    pairs = zip(our_names, ours.emg, strict=True)
    named = {n: unique[name] for name, n in pairs if name in unique and our_names.count(name) == 1}
    # A device numbers its channels in order whatever they are, so its emg2 need not be another device's emg2.
    nameless = _counts_up(our_names) and (_counts_up(names) or (in_order is None and len(offered) > len(ours.emg)))
    if not wanted or (our_names == names and whole):
        return Match(in_order or {})
    reordered_by_hand = in_order is not None and offered != sorted(offered)
    if set(wanted) <= set(named) and not nameless and not reordered_by_hand:
        return Match(_filled(named, expected, offered) if whole else named)
    if in_order is None:
        of_all = f" of {len(ours.emg)}" if len(wanted) < len(ours.emg) else ""
        lacking = listed((ours.channels[n] for n in wanted if n not in named), "or") if named and not nameless else ""
        raise EmgctlError(
            _MISFIT,
            cause=f"it was calibrated on {len(wanted)}{of_all} EMG channels, and the signal has {len(offered)}"
            + (f", with no {lacking}." if lacking else "."),
            fix="use the same device, pick the same channels with --channels, or train a profile on this one.",
        )

    named = {n: column for n, column in named.items() if n in in_order}
    numbered = bool(_numbers(our_names) or _numbers(names))
    if nameless or (numbered and (channels is not None or not named)):
        return Match(in_order)
    only_numbers = _numbers(our_names) and _numbers(names)
    columns = in_order if only_numbers or reordered_by_hand else _filled(named, expected, offered)
    read = [
        f"{stream.channels[columns[n]]} as {ours.channels[n]}"
        for n in wanted
        if stream.channels[columns[n]].strip().casefold() != ours.channels[n].strip().casefold()
    ]
    how = "match only in part" if named and not reordered_by_hand else "do not match"
    return Match(columns, f"the names of the channels {how}, so emgctl reads {listed(read)}." if read else "")


def _filled(named: dict[int, int], expected: Sequence[int], offered: Sequence[int]) -> dict[int, int]:
    """The named pairs, and the columns that are left on each side paired in order."""
    left = (n for n in offered if n not in named.values())
    return {n: named[n] if n in named else next(left) for n in expected}


def _numbers(names: Sequence[str]) -> list[int]:
    """The numbers of names that differ in nothing else, such as emg2 and emg5. Empty for any other names."""
    matches = [match for name in names if (match := _NUMBERED.fullmatch(name))]
    alike = len(matches) == len(names) and len({(match[1], match[3]) for match in matches}) == 1
    return [int(match[2]) for match in matches] if alike else []


def _counts_up(names: Sequence[str]) -> bool:
    return _numbers(names) in (list(range(len(names))), list(range(1, len(names) + 1)))
