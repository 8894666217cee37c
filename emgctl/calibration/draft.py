"""An unfinished calibration on disk: a folder with its choices, and a recording for each sitting."""

from __future__ import annotations

import json
import shutil
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import asdict, dataclass
from pathlib import Path

from emgctl.calibration.choices import Choices
from emgctl.errors import EmgctlError
from emgctl.events import FREE, Stream
from emgctl.recognition.channels import RATE_TOLERANCE
from emgctl.storage.atomic import replacing
from emgctl.storage.home import home
from emgctl.storage.reader import parse_recording
from emgctl.storage.recording import Recording
from emgctl.storage.streaming import RecordingFile

_CHOICES = "choices.json"


@dataclass(frozen=True)
class Draft:
    folder: Path
    choices: Choices

    @classmethod
    def begin(cls, choices: Choices) -> Draft:
        parent = home() / "unfinished"
        parent.mkdir(parents=True, exist_ok=True)
        folder = Path(tempfile.mkdtemp(prefix=time.strftime("%Y-%m-%d-%H%M%S-"), dir=parent))
        with replacing(folder / _CHOICES) as file:
            file.write(json.dumps(asdict(choices)).encode())
        return cls(folder, choices)

    @classmethod
    def unfinished(cls) -> list[Draft]:
        """Newest first."""
        dated = []
        for path in (home() / "unfinished").glob(f"*/{_CHOICES}"):
            with suppress(OSError, ValueError, TypeError):
                dated.append((path.stat().st_mtime, cls(path.parent, Choices(**json.loads(path.read_bytes())))))
        return [draft for _, draft in sorted(dated, key=lambda pair: -pair[0])]

    def takes(self) -> list[Recording]:
        """The recordings that hold a trial or some everyday movement."""
        takes = []
        for path in sorted(self.folder.glob("*.csv")):
            whole_lines, _, _ = path.read_bytes().rpartition(b"\n")  # A crash may have cut the last.
            if whole_lines.count(b"\n") > 1:
                takes.append(parse_recording(whole_lines, str(path)))
        return [take for take in takes if take.cues() or any(run.label == FREE for run in take.runs())]

    @contextmanager
    def new_take(self, stream: Stream) -> Iterator[RecordingFile]:
        number = 1 + len(list(self.folder.glob("*.csv")))
        with RecordingFile(self.folder / f"take-{number:02}.csv", stream, labelled=True) as file:
            yield file

    def check_fits(self, stream: Stream, takes: list[Recording]) -> None:
        for take in takes:
            if take.stream.channels != stream.channels or abs(take.stream.rate / stream.rate - 1) > RATE_TOLERANCE:
                raise EmgctlError(
                    "this source does not match the unfinished calibration",
                    cause=f"that has {len(take.stream.channels)} channels at {take.stream.rate:g} Hz, "
                    f"and this has {len(stream.channels)} at {stream.rate:g} Hz.",
                    fix="use the same device and settings, or begin again.",
                )

    def discard(self) -> None:
        shutil.rmtree(self.folder, ignore_errors=True)
