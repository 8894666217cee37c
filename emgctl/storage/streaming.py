"""A recording that is on disk as it is made, so that a crash costs only the last block."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Self

from emgctl.errors import EmgctlError
from emgctl.events import Samples, Stream
from emgctl.storage.kinds import check_replaceable
from emgctl.storage.writer import RowWriter


class RecordingFile:
    def __init__(self, path: Path, stream: Stream, *, labelled: bool = False) -> None:
        self._path = path
        self._whole_bytes = 0
        self.rows = 0
        with self._explained():
            check_replaceable(path, "recording")
            path.parent.mkdir(parents=True, exist_ok=True)
            self._file = path.open("wb")
            self._writer = RowWriter(self._file, stream, labelled=labelled)

    def write(self, samples: Samples, label: str = "") -> None:
        with self._explained():
            self._writer.write(samples, label)
            self._file.flush()
            self.rows = self._writer.rows
            self._whole_bytes = self._file.tell() if self._file.seekable() else 0

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        with suppress(OSError):
            self._file.close()
        # A full disk may have cut a row, which would make the whole file unreadable.
        if self._whole_bytes:
            with suppress(OSError), self._path.open("r+b") as file:
                file.truncate(self._whole_bytes)

    @contextmanager
    def _explained(self) -> Iterator[None]:
        try:
            yield
        except BrokenPipeError:
            raise
        except OSError as error:
            fix = "free some space, or choose another place."
            raise EmgctlError(f"cannot write {self._path}", cause=f"{error.strerror}.", fix=fix) from error
