"""Saving a file so that a crash or a full disk leaves the old one whole."""

import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from emgctl.errors import EmgctlError
from emgctl.storage.kinds import Kind, check_replaceable


@contextmanager
def replacing(path: Path, kind: Kind | None = None) -> Iterator[BinaryIO]:
    """A file that takes the place of `path` once the block has ended and the bytes are on disk.

    Give the `kind` of what is written wherever the user chose the path.
    """
    target = path.resolve()  # Write through a symbolic link, not over it.
    draft = target.parent / f".{target.name}.{os.getpid()}.part"
    try:
        if kind:
            check_replaceable(path, kind)
        if target.exists() and not target.is_file():
            raise OSError(0, "it is not an ordinary file")
        target.parent.mkdir(parents=True, exist_ok=True)
        with draft.open("wb") as file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        if target.exists():
            shutil.copymode(target, draft)
        draft.replace(target)
    except OSError as error:
        raise EmgctlError(
            f"cannot save {path}",
            cause=f"{error.strerror or error}. Whatever was there before is unchanged.",
            fix="free some space, or choose another place with -o.",
        ) from error
    finally:
        with suppress(OSError):
            draft.unlink()
