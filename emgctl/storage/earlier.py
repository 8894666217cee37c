"""Copies of the profiles that saves have replaced, and the lock that lets one save go at a time."""

import hashlib
import os
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from filelock import FileLock, Timeout

from emgctl.errors import EmgctlError, counted, listed
from emgctl.storage.archive import read_profile
from emgctl.storage.atomic import replacing
from emgctl.storage.folder import home
from emgctl.storage.kinds import PROFILE_SUFFIX
from emgctl.storage.profile_data import ProfileData

MOST_COPIES = 10  # of one profile
MOST_BYTES = 200 << 20  # of all copies together
PATIENCE_S = 30.0
_COPIES = f"[0-9]*{PROFILE_SUFFIX}"


class Earlier:
    """The copies of one profile. They lie in a folder of its own, numbered in the order of their making."""

    def __init__(self, profile: Path) -> None:
        self._profile = target = profile.resolve()
        self._root = home() / "earlier"
        with suppress(OSError):
            self._root.mkdir(parents=True, exist_ok=True)
        if not os.access(self._root, os.W_OK):  # A service may have no folder of its own.
            self._root = target.parent / ".emgctl-earlier"
        place = hashlib.sha256(os.fsencode(os.path.normcase(target))).hexdigest()[:8]
        self._folder = self._root / f"{target.stem[:40]}-{place}"

    @contextmanager
    def locked(self) -> Iterator[None]:
        """Keep other savers out. The system holds the lock, and so frees it when a process is killed."""
        try:
            self._root.mkdir(parents=True, exist_ok=True)
            with FileLock(self._root / "lock", timeout=PATIENCE_S):
                yield
        except Timeout as error:
            cause = f"another emgctl has been saving for {PATIENCE_S:.0f} s. The profile is unchanged."
            raise EmgctlError(f"cannot save {self._profile}", cause=cause, fix="let it finish, or end it.") from error
        except OSError as error:
            cause, fix = f"{error.strerror}: {error.filename}.", "check that path, or choose another place."
            raise EmgctlError(f"cannot save {self._profile}", cause=cause, fix=fix) from error

    def copies(self) -> list[Path]:
        """Newest first."""
        numbered = [path for path in self._folder.glob(_COPIES) if path.stem.isdecimal()]
        return sorted(numbered, key=lambda path: -int(path.stem))

    def keep(self, packed: bytes) -> Path:
        number = max((int(path.stem) for path in self.copies()), default=0) + 1
        with replacing(copy := self._folder / f"{number}{PROFILE_SUFFIX}") as file:
            file.write(packed)
        return copy

    def prune(self) -> None:
        """Delete the oldest copies that are over the limits. This profile's newest stays, whatever its size."""
        with suppress(OSError):  # The save has succeeded, and the next one tries again.
            copies = self.copies()
            for copy in copies[MOST_COPIES:]:
                copy.unlink()
            total = 0
            for copy in sorted(self._root.glob(f"*/{_COPIES}"), key=lambda path: -path.stat().st_mtime_ns):
                total += copy.stat().st_size
                if total > MOST_BYTES and copy not in copies[:1]:
                    copy.unlink()
                    if not any(copy.parent.iterdir()):
                        copy.parent.rmdir()


def described(copy: Path) -> str:
    replaced = time.strftime("replaced %Y-%m-%d %H:%M:%S", time.localtime(copy.stat().st_mtime))
    try:
        profile = read_profile(copy, ProfileData)
    except EmgctlError:
        return f"{replaced}  damaged"
    return f"{replaced}  {listed(profile.gestures)}, from {counted(len(profile.calibrations), 'recording')}"
