"""Whether a signal fits a profile, and which of its columns the profile means."""

from collections.abc import Sequence

from emgctl.errors import EmgctlError, listed
from emgctl.events import Stream, is_motion
from emgctl.storage.profile import Profile

RATE_TOLERANCE = 0.05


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
    """The column of `stream` for each column that the profile picked. Only unused motion channels may lack one.

    The stream may be the whole source as calibrated, or just the picked channels of it.
    """
    ours = profile.stream
    if abs(stream.rate / ours.rate - 1) > RATE_TOLERANCE:
        raise EmgctlError(
            "the profile does not fit this signal",
            cause=f"it was calibrated at a rate of {ours.rate:g} Hz, and the signal has {stream.rate:g} Hz.",
            fix="use the same device and settings, or train a profile on this one. If it is misread, give --rate.",
        )
    offered = [n for n in pick_columns(stream, channels) if not is_motion(stream.channels[n])]
    wanted = [n for n in profile.picked if not is_motion(ours.channels[n])]
    if channels is None and len(offered) == len(ours.emg):
        match = dict(zip(ours.emg, offered, strict=True))
    elif len(offered) == len(wanted) or not wanted:
        match = dict(zip(wanted, offered, strict=False))
    else:
        of_all = f" of {len(ours.emg)}" if len(wanted) < len(ours.emg) else ""
        raise EmgctlError(
            "the profile does not fit this signal",
            cause=f"it was calibrated on {len(wanted)}{of_all} EMG channels, and the signal has {len(offered)}.",
            fix="use the same device, pick the same channels with --channels, or train a profile on this one.",
        )
    match |= {n: stream.channels.index(ours.channels[n]) for n in ours.motion if ours.channels[n] in stream.channels}
    if missing := [ours.channels[n] for n in profile.model.columns if n not in match]:
        raise EmgctlError(
            "the profile does not fit this signal",
            cause=f"it needs the channels {listed(missing)}, which the signal lacks.",
            fix="use the device that it was calibrated on.",
        )
    return {n: match[n] for n in profile.picked if n in match}
