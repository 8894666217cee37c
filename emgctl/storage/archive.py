"""The `.emgctl` file: a zip of profile.json, arrays and recordings. Nothing in it can run code."""

import io
import json
import math
import zipfile
import zlib
from collections.abc import Mapping
from dataclasses import asdict, replace
from functools import partial
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from emgctl.errors import EmgctlError
from emgctl.events import Stream
from emgctl.options import SLOWEST, LockRule, Tuning
from emgctl.readers.failures import enough_memory, lacks_memory, out_of_memory
from emgctl.readers.npy import unpack_array
from emgctl.storage.profile_data import Calibration, Correction, Model, Placement, ProfileData, Revision

AnyProfile = TypeVar("AnyProfile", bound=ProfileData)

FORMAT = 1
MAX_UNPACKED_BYTES = 1 << 30
MAX_JSON_BYTES = 16 << 20
MAX_MEMBERS = 10_000
MAX_HOP = 4096
RATE_RANGE = (0.1, 200_000)  # Buffers are sized by the rate.
_LOCK_KEYS = ("gesture", "double", "idle_s")
_PATTERN_KEYS = ("pattern", "long_s")  # A mapping sets the rest of a lock.
_MODEL_KEYS = ("gestures", "values", "columns", "hop", "settings")
_DAMAGE = (
    *(zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError, MemoryError),
    *(KeyError, TypeError, ValueError, AttributeError, OverflowError),
)


def pack_profile(profile: ProfileData, path: Path) -> bytes:
    """The bytes of the file. `path` is for messages."""
    model = profile.model
    description = {
        "format": FORMAT,
        "stream": asdict(profile.stream),
        "picked": profile.picked,
        "method": profile.method,
        "preset": profile.preset,
        "recipe": profile.recipe,
        "model": {"kind": profile.method, **{key: getattr(model, key) for key in _MODEL_KEYS}},
        "lock": {key: getattr(profile.lock, key) for key in _LOCK_KEYS + _PATTERN_KEYS * bool(profile.lock.pattern)},
        "tuning": _without_unset(asdict(profile.tuning), "off_level", "frozen"),
        "source": profile.source,
        "report": profile.report,
        "recordings": [
            {"file": f"recordings/{n}.csv", "name": kept.name, "wearing": kept.placement._asdict(), "sync": kept.sync}
            | ({"loose": True} if kept.loose else {})
            | ({"correction": kept.correction._asdict()} if kept.correction else {})
            for n, kept in enumerate(profile.calibrations, 1)
        ],
    } | ({"slow": profile.slow} if profile.slow != 1 else {})
    with zipfile.ZipFile(file := io.BytesIO(), "w", zipfile.ZIP_DEFLATED, compresslevel=2) as archive:
        archive.writestr("profile.json", json.dumps(description, indent=1))
        for folder, arrays in (("model", model.arrays), ("normal", profile.limits)):
            for name, array in arrays.items():
                with archive.open(f"{folder}/{name}.npy", "w") as member:
                    np.save(member, array, allow_pickle=False)
        for n, kept in enumerate(profile.calibrations, 1):
            archive.writestr(f"recordings/{n}.csv", kept.csv())
        _check_size(archive, path)
    return file.getvalue()


def read_profile(path: Path, kind: type[AnyProfile]) -> AnyProfile:
    if path.stat().st_size > MAX_UNPACKED_BYTES:
        raise _too_large(path)
    with enough_memory(str(path)):
        packed = path.read_bytes()  # In memory, so that the recordings outlive a save over the same path.
    try:
        archive = zipfile.ZipFile(io.BytesIO(packed))
        _check_size(archive, path)
        description = json.loads(_unpacked(archive, "profile.json"))
        if description["format"] != FORMAT:
            raise EmgctlError(
                f"{path} is a profile of format {description['format']}",
                cause=f"this release of emgctl reads format {FORMAT}.",
                fix="upgrade emgctl.",
            )
        return replace(_profile(kind, description, archive, path), revision=Revision(path.resolve(), packed))
    except _DAMAGE as error:
        raise damaged(path, error) from error


def damaged(path: Path | None, error: Exception) -> EmgctlError:
    if lacks_memory(error):
        return out_of_memory(str(path or "the profile"))
    return EmgctlError(
        f"{path or 'this'} is not a usable profile",
        cause=f"it is damaged, or some other kind of file ({type(error).__name__}: {str(error)[:200]}).",
        fix="go back to an earlier copy with `emgctl restore`, or make a new one with `emgctl calibrate`.",
    )


def _profile(
    kind: type[AnyProfile], description: Mapping[str, Any], archive: zipfile.ZipFile, path: Path
) -> AnyProfile:
    stream = Stream(float(description["stream"]["rate"]), _texts(description["stream"]["channels"]))
    stored, lock, tuning = description["model"], description["lock"], description["tuning"]
    model = Model(
        gestures=_texts(stored["gestures"]),
        columns=tuple(map(int, stored["columns"])),
        hop=int(stored["hop"]),
        settings=dict(stored["settings"]),
        arrays=_arrays(archive, "model/"),
        values=_texts(stored["values"]),
    )
    picked = tuple(map(int, description["picked"]))
    rates = (stream.rate, model.settings.get("rate", stream.rate))
    if not (
        all(RATE_RANGE[0] <= rate <= RATE_RANGE[1] for rate in rates) and 0 < model.hop <= MAX_HOP and model.columns
    ):
        raise ValueError("its rate or its channels make no sense")
    if not set(model.columns) <= set(picked) <= set(range(len(stream.channels))):
        raise ValueError("it uses channels that it does not have")
    files = [entry["file"] for entry in description["recordings"]]
    if len(set(files)) < len(files):  # which would multiply its unpacked size
        raise ValueError("it lists a recording twice")
    return kind(
        stream=stream,
        picked=picked,
        model=model,
        method=str(stored["kind"]),  # Its "method" may be another name for the same.
        preset=_optional(str, description["preset"]),
        recipe=dict(description["recipe"]),
        lock=LockRule(
            _optional(str, lock["gesture"]),
            bool(lock["double"]),
            _optional(float, lock["idle_s"]),
            pattern=tuple(map(bool, lock.get("pattern", ()))),
            long_s=float(lock.get("long_s", LockRule.long_s)),
        ),
        tuning=Tuning(
            _optional(float, tuning["sensitivity"]),
            {gesture: float(threshold) for gesture, threshold in tuning["thresholds"].items()},
            _optional(float, tuning["min_hold_s"]),
            _optional(float, tuning.get("off_level")),
            _optional(bool, tuning.get("frozen")),
        ),
        source=_optional(str, description["source"]),
        limits=_arrays(archive, "normal/"),
        report=dict(description["report"]),
        calibrations=tuple(_calibration(entry, archive, path) for entry in description["recordings"]),
        path=path,
        slow=min(max(1.0, float(description.get("slow", 1))), SLOWEST),
    )


def _without_unset(fields: dict[str, Any], *optional: str) -> dict[str, Any]:
    return {key: value for key, value in fields.items() if value is not None or key not in optional}


def _calibration(entry: Mapping[str, Any], archive: zipfile.ZipFile, path: Path) -> Calibration:
    stored = entry["wearing"]
    placement = Placement(float(stored["turn"]), bool(stored["flipped"]), tuple(map(float, stored["gains"])))
    if not all(map(math.isfinite, (placement.turn, *placement.gains))):
        raise ValueError("a recording's alignment is not a number")
    read = partial(_read_member, archive, archive.getinfo(entry["file"]), path)
    correction = _correction(entry["correction"]) if "correction" in entry else None
    return Calibration(str(entry["name"]), read, placement, bool(entry["sync"]), bool(entry.get("loose")), correction)


def _correction(stored: Mapping[str, Any]) -> Correction:
    if stored["entry"] is None:
        return Correction(str(stored["meant"]), float(stored["taught_at"]))
    number, time = stored["entry"]
    return Correction(str(stored["meant"]), float(stored["taught_at"]), (int(number), float(time)))


def _read_member(archive: zipfile.ZipFile, member: zipfile.ZipInfo, path: Path) -> bytes:
    try:
        return _unpacked(archive, member.filename)
    except _DAMAGE as error:
        raise damaged(path, error) from error


def _unpacked(archive: zipfile.ZipFile, name: str) -> bytes:
    """A member, never longer than the size that it declares and that the limit was checked against."""
    member = archive.getinfo(name)
    # zipfile bounds the output only for deflate, and only when it is asked for a certain size.
    if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        raise ValueError(f"{name} is packed in an unusual way")
    with archive.open(member) as file:
        return file.read(member.file_size + 1)


def _arrays(archive: zipfile.ZipFile, folder: str) -> dict[str, NDArray[Any]]:
    names = dict.fromkeys(name for name in archive.namelist() if name.startswith(folder) and name.endswith(".npy"))
    return {name.removeprefix(folder).removesuffix(".npy"): _array(_unpacked(archive, name)) for name in names}


def _array(data: bytes) -> NDArray[Any]:
    try:
        return unpack_array(data)
    except MemoryError:
        raise
    except Exception as error:  # A bad header can raise any of the tokenizer's errors.
        raise ValueError(f"an array is unreadable: {error}") from error


def _texts(values: Any) -> tuple[str, ...]:
    if not isinstance(values, list):
        raise TypeError("a list of names is something else")
    return tuple(map(str, values))


def _optional(kind: type, value: Any) -> Any:
    return None if value is None else kind(value)


def _check_size(archive: zipfile.ZipFile, path: Path) -> None:
    members = archive.infolist()
    if (
        len(members) > MAX_MEMBERS
        or sum(member.file_size for member in members) > MAX_UNPACKED_BYTES
        or archive.getinfo("profile.json").file_size > MAX_JSON_BYTES
    ):
        raise _too_large(path)


def _too_large(path: Path) -> EmgctlError:
    return EmgctlError(
        f"{path} is too large for a profile",
        cause=f"the limits are {MAX_UNPACKED_BYTES >> 20} MB unpacked, {MAX_MEMBERS} parts, "
        f"and {MAX_JSON_BYTES >> 20} MB for profile.json.",
        fix="train on fewer or shorter recordings.",
    )
