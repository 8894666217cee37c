"""`file:PATH`: a recording, replayed in real time or at full speed."""

import os
import re
from contextlib import suppress
from dataclasses import replace

from emgctl.errors import EmgctlError
from emgctl.events import Samples
from emgctl.options import ReadOptions, parse_numbers
from emgctl.sources.base import Source, SourceRequest
from emgctl.sources.options import split_option, unusable
from emgctl.sources.pacing import Pacer
from emgctl.storage.folder import user_path
from emgctl.storage.reader import read_recording
from emgctl.storage.recording import Recording

_OPTIONS = {
    "rate": "200",
    "samples-per-row": "8",
    "sheet": "NAME",
    "matrix": "NAME",
    "columns": "2-9",
    "label-column": "9",
}


def _read(request: SourceRequest) -> Recording:
    """The recording that the source names, as in `file:arm.xlsx,sheet=Raw,rate=200`. Flags overrule those options."""
    if not request.argument:
        raise EmgctlError("the source names no file", fix="write it like file:recording.csv.")
    name, *parts = re.split(rf",\s*(?=(?:{'|'.join(_OPTIONS)})=)", request.argument)
    if parts and os.path.exists(user_path(request.argument)):  # noqa: PTH110 (Path.exists raises for an impossible name)
        name, parts = request.argument, []
    options = replace(request.reading, rate=request.rate)
    if request.expected:
        options = replace(options, expected_channels=len(request.expected.channels))
    for part in parts:
        options = _with_option(options, part)
    try:
        return read_recording(user_path(name), options)
    except EmgctlError as error:
        if flag := re.search(rf"--({'|'.join(_OPTIONS)})\b", error.fix):  # The window and scripts have no flags.
            error.fix += f" Or put that in the source, as in file:PATH,{flag[1]}={_OPTIONS[flag[1]]}"
        raise


def _with_option(options: ReadOptions, part: str) -> ReadOptions:
    name, value = split_option("file", part, _OPTIONS)
    with suppress(ValueError):
        match name:
            case "rate" if 0.1 <= float(value) <= 1e6:
                return replace(options, rate=options.rate or float(value))
            case "samples-per-row" if int(value) >= 1:
                return options if options.samples_per_row > 1 else replace(options, samples_per_row=int(value))
            case "sheet" | "matrix" if value:
                return replace(options, part=options.part or value)
            case "columns":
                return replace(options, columns=options.columns or parse_numbers(value))
            case "label-column" if value:
                return replace(options, label_column=options.label_column or value)
    raise unusable("file", part, name, _OPTIONS[name])


class FileSource(Source):
    live = False

    def __init__(self, request: SourceRequest) -> None:
        self.recording = _read(request)
        self.stream = self.recording.stream
        self._pacer = Pacer(self.stream.rate, fast=request.fast)

    def read(self, timeout_s: float) -> Samples:
        start = self._pacer.rows
        if start >= len(self.recording.samples):
            raise EOFError
        self.status = f"replaying, {start / self.stream.rate:.0f} of {self.recording.seconds:.0f} s"
        return self.recording.samples[start : start + self._pacer.take(timeout_s)]
