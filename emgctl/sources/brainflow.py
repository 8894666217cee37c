"""`brainflow:BOARD`, with BrainFlow's own parameters, as in `brainflow:cyton,serial_port=/dev/ttyUSB0`."""

import math
import sys
import warnings
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from emgctl.errors import EmgctlError, did_you_mean
from emgctl.events import Samples, Stream
from emgctl.signal.filters import Array
from emgctl.sources.base import Source, SourceRequest
from emgctl.sources.board_session import BoardSession, load_boards
from emgctl.sources.options import split_option, unusable
from emgctl.sources.ports import open_port
from emgctl.sources.reconnecting import ReconnectingSource
from emgctl.storage.folder import user_path

_TEXTS = ("serial_port", "mac_address", "ip_address", "serial_number", "other_info", "file", "master_board", "config")
_NUMBERS = ("ip_port", "ip_protocol", "timeout")
_NEEDS = {
    "cyton": ("serial_port=/dev/ttyUSB0",),
    "cyton_daisy": ("serial_port=/dev/ttyUSB0",),
    "ganglion": ("serial_port=/dev/ttyACM0",),
    "playback": ("file=session.tsv", "master_board=cyton"),
    "streaming": ("master_board=cyton",),
}
# For the boards whose packet counter is known: where it wraps, its step, and the samples in a packet.
_COUNTERS = {
    "synthetic": (256, 1, 1),
    "cyton": (256, 1, 1),
    "cyton_daisy": (256, 2, 1),
    "ganglion": (100, 1, 2),
    "ganglion_native": (100, 1, 2),
}


class BrainFlowSource(ReconnectingSource):
    """A board's EMG channels, in BrainFlow's units: microvolts for most."""

    def __init__(self, request: SourceRequest) -> None:
        self._board = _Board(request)
        if self._board.rows_in_file is not None:
            self.live, self.silence_s = False, math.inf
        super().__init__()

    def connect(self) -> Source:
        self._session = _start(self._board)
        return self._session

    def read(self, timeout_s: float) -> Samples:
        if self._session.rows == self._board.rows_in_file:  # At its end, a playback only goes quiet.
            raise EOFError
        return super().read(timeout_s)


class _Board:
    """What was asked for, checked before any of it reaches native code."""

    def __init__(self, request: SourceRequest) -> None:
        self.api = api = load_boards("BrainFlow", "on a processor other than x86-64, build BrainFlow from its source.")
        self._ids = {_short(board.name): int(board) for board in api.BoardIds if board.name != "NO_BOARD"}
        name, *parts = request.argument.split(",")
        self.name = self._named(name)
        self.id = self._ids[self.name]
        if self.name.startswith("gforce") and sys.platform != "win32":
            cause = "BrainFlow has no driver for it on this system."
            fix = "for a gForcePro+, use --source ble:gforce. Otherwise run emgctl on Windows."
            raise EmgctlError(f"the board {self.name} works only on Windows", cause=cause, fix=fix)
        options = _parse_options(self.name, parts)
        self.config: str = options.pop("config", "")
        self.kind = self.name  # whose rows it delivers
        if "master_board" in options:
            self.kind = self._named(options["master_board"])
            options["master_board"] = self._ids[self.kind]
        self.layout: dict[str, Any] = api.BoardShim.get_board_descr(self._ids[self.kind])
        # Many amplifiers that are sold for muscles too, such as the PiEEG, list their inputs only as EEG.
        self.inputs: list[int] = self.layout.get("emg_channels") or self.layout.get("eeg_channels", [])
        if not self.inputs:
            raise EmgctlError(f"the board {self.kind} has no EMG channels", fix="use one that has, such as cyton.")
        self.stream = Stream.numbered(request.rate or float(self.layout["sampling_rate"]), len(self.inputs))
        self.rows_in_file = None
        if self.name == "playback":
            options["file"] = str(user_path(options["file"]))
            self.rows_in_file = _count_rows(Path(options["file"]), self.kind, self.layout["num_rows"])
        self.parameters = api.BrainFlowInputParams()
        vars(self.parameters).update(options)

    def _named(self, text: str) -> str:
        if not text.strip():
            raise EmgctlError("the source names no board", fix="write it like brainflow:cyton or brainflow:synthetic.")
        for name, number in self._ids.items():
            if _short(text) in (name, str(number).replace("-", "_")):
                return name
        raise EmgctlError(f'BrainFlow has no board "{text}"', fix=did_you_mean(_short(text), self._ids))


def _start(board: _Board) -> BoardSession:
    class Shim(board.api.BoardShim):  # type: ignore[name-defined,misc]
        def __del__(self) -> None:
            """BrainFlow's own would release whichever session has these parameters by then."""

    if board.parameters.serial_port:
        open_port(board.parameters.serial_port, 115200, 0).close()  # BrainFlow would not say why it cannot.
    shim, failure = Shim(board.id, board.parameters), board.api.BrainFlowError
    try:
        session = BoardSession(shim, failure, board.stream, board.inputs, _Counter(board).missing, board.config)
    except failure as error:
        raise EmgctlError(
            f"cannot start the board {board.name}",
            cause=f"BrainFlow says {error}.",
            fix="switch the board on, close other programs that use it, and check its parameters.",
        ) from error
    session.status = board.name
    return session


class _Counter:
    def __init__(self, board: _Board) -> None:
        self._board = board
        self._counter: Array = np.empty(0)

    def missing(self, data: Array) -> NDArray[np.int_] | int:
        if self._board.kind not in _COUNTERS:
            return 0
        wrap, step, per_packet = _COUNTERS[self._board.kind]
        counter = np.nan_to_num(data[self._board.layout["package_num_channel"]])
        before = np.concatenate([self._counter if len(self._counter) else counter[:1], counter[:-1]])
        self._counter = counter[-1:]
        missing = np.maximum((counter - before) % wrap // step - 1, 0) * per_packet
        if per_packet > 1:  # A Ganglion's packet 0 stands outside its count.
            missing[(counter == 0) | (before == 0)] = 0
        return np.asarray(missing, dtype=int)


def _short(name: str) -> str:
    """Both CYTON_DAISY_BOARD and cyton-daisy become cyton_daisy."""
    return name.strip().lower().replace("-", "_").replace("_board", "").removesuffix("_file")


def _parse_options(board: str, parts: list[str]) -> dict[str, Any]:
    options: dict[str, Any] = {}
    for part in filter(str.strip, parts):
        name, value = split_option("brainflow", part, _TEXTS + _NUMBERS)
        if not value or (name in _NUMBERS and not (value.isdecimal() and len(value) < 10)):
            raise unusable("brainflow", part, name, "NUMBER" if name in _NUMBERS else "VALUE")
        options[name] = int(value) if name in _NUMBERS else value
    for example in _NEEDS.get(board, ()):
        if (name := example.partition("=")[0]) not in options:
            raise EmgctlError(
                f"the board {board} needs {name}", fix=f"write it like brainflow:{board},{','.join(_NEEDS[board])}"
            )
    if "master_board" in options and board not in ("playback", "streaming"):
        raise EmgctlError(f"the board {board} takes no master_board", fix="leave it out.")
    return options


def _count_rows(path: Path, board: str, n_columns: int) -> int:
    """BrainFlow skips what it cannot read without a word, or crashes on it."""
    cause = ""
    try:
        with path.open(encoding="ascii", newline="\n") as file, warnings.catch_warnings(action="ignore"):
            rows, columns = np.loadtxt(file, delimiter="\t", comments=None, ndmin=2).shape
        if not rows or columns != n_columns:
            cause = f"it has {columns} columns, and a {board} gives {n_columns}." if rows else "it is empty."
    except OSError as error:
        raise EmgctlError(f"cannot read {path}", cause=f"{error.strerror}.", fix="check the path.") from error
    except ValueError:
        cause = "it is not a table of plain numbers with tabs between them."
    if cause:
        raise EmgctlError(
            f"{path} is not a BrainFlow recording of a {board}",
            cause=cause,
            fix=f"check master_board, or replay it as file:{path}",
        )
    return int(rows)
