"""The measurements. Wherever LibEMG has a figure, the two take turns or run at once, so that load hits both."""

import json
import time
from contextlib import suppress
from pathlib import Path
from statistics import median

import numpy as np

from emgctl import Profile, Recognizer
from emgctl.events import Samples
from emgctl.simulation.arm import GESTURES, Arm
from emgctl.storage.writer import write_recording
from timing.bench import PEER_SCRIPT, Bench
from timing.rig import BOARD_RATE, PATIENCE_S, Board, Program, as_sensed
from timing.table import Row

_HOP_S = 0.025
_TURN_STEPS = 100
_TURNS = 3
_STARTS_A_TURN = 3
_SETTLING_S = 3
_LIVE_S = 20
_EACH_GESTURE = "".join(f"rest 1.2s; {gesture} 0.7s; " for gesture in GESTURES)


def decision(bench: Bench) -> list[Row]:
    rows = []
    for rate, name in ((200, "200 Hz"), (1000, "1 kHz")):
        recognizer, hop = Recognizer(Profile.load(str(bench.profile(rate)))), round(_HOP_S * rate)
        samples = _signal(f"{_EACH_GESTURE} free 5s;" * 8, rate)
        blocks = [samples[first : first + hop] for first in range(0, len(samples) - hop, hop)]
        ours: list[float] = []
        theirs: list[float] = []
        for first in range(0, len(blocks), _TURN_STEPS):
            for block in blocks[first : first + _TURN_STEPS]:
                began = time.perf_counter()
                recognizer.feed(block)
                ours.append(time.perf_counter() - began)
            if bench.peer:
                theirs += bench.peer.call("timed", bench.calibration(rate), first, _TURN_STEPS)
        for statistic, rank in (("median", 50), ("slowest in 100", 99)):
            our_ms, their_ms = (1000 * float(np.percentile(side, rank)) if side else None for side in (ours, theirs))
            share = 0.5 if rank == 50 else None
            rows.append(Row(f"One decision, 8 channels at {name}, {statistic}", "ms", our_ms, their_ms, share=share))
    return rows


def start(bench: Bench) -> list[Row]:
    path = bench.folder / "gesture.csv"
    write_recording(Arm(seed=1).record("rest 0.5s; flexion 0.7s; rest 0.5s"), path)

    def to_event() -> float:
        with bench.running(f"file:{path}", 200, "--fast", "--json", dry=True) as program:
            program.read_line()
            return time.perf_counter() - program.began

    def to_key() -> float | None:
        if not bench.screen:
            return None
        bench.screen.forget()
        with bench.running(f"file:{path}", 200, "--fast") as program:
            while not (keys := bench.screen.keys(1)):
                if time.perf_counter() - program.began > PATIENCE_S:
                    raise program.failure("pressed no key")
            return keys[0] - program.began

    def to_import() -> float | None:
        if not bench.peer_python:
            return None
        with Program([bench.peer_python, "-c", "import libemg; print('imported', flush=True)"], bench.env) as program:
            while program.read_line() != "imported\n":
                pass
            return time.perf_counter() - program.began

    to_event(), to_key()  # Untimed, to fill the caches. The peer's were filled when it told its version.
    events, keys, imports = [], [], []
    for _ in range(_TURNS):
        imports.append(to_import())
        for _ in range(_STARTS_A_TURN):
            events.append(to_event())
            keys.append(to_key())
    import_s = _median(imports)
    return [
        Row("From launch to the first gesture (LibEMG: its import alone)", "s", median(events), import_s, share=0.1),
        Row("From launch to the first key (LibEMG: its import alone)", "s", _median(keys), import_s),
    ]


def live(bench: Bench) -> list[Row]:
    signal = _signal(_EACH_GESTURE * 4, BOARD_RATE)[: (_SETTLING_S + _LIVE_S) * BOARD_RATE]
    bench.profile(200), bench.profile(BOARD_RATE)  # Training must not run beside the measurement.
    if bench.peer:
        bench.peer.call("timed", bench.calibration(200), 0, 1)
    with (
        Board(signal) as board,
        bench.running("sim", 200, "--no-sound") as on_sim,
        bench.running(board.source, BOARD_RATE, "--no-sound") as on_board,
    ):
        programs = [on_sim, on_board, *([bench.peer.program] if bench.peer else [])]
        for number, _ in enumerate(board.play(on_board)):
            if number == _SETTLING_S * BOARD_RATE:
                if bench.peer:
                    bench.peer.ask("paced", bench.calibration(200), _LIVE_S)
                began, before = time.perf_counter(), [program.cpu_s() for program in programs]
        seconds = time.perf_counter() - began
        for program in programs:
            if not program.running():
                raise program.failure("ended early")
        cpu = [100 * (program.cpu_s() - cpu_s) / seconds for program, cpu_s in zip(programs, before, strict=True)]
        resident = [program.resident_mb(with_children=True) for program in programs]
    peer_cpu = peer_mb = None
    if bench.peer:
        bench.peer.answer()
        peer_cpu, peer_mb = cpu[2], resident[2]
    return [
        Row("Share of a core, with an armband's 8 channels at 200 Hz", "%", cpu[0], peer_cpu),
        Row("Share of a core, with a board's 8 channels at 1 kHz", "%", cpu[1], below=5),
        Row("Memory while running", "MB", max(resident[:2]), peer_mb, below=120),
    ]


def idle(bench: Bench) -> list[Row]:
    """What runs all day: a switch on one sensor, and the window in the tray."""
    path, profile = bench.folder / "switch.csv", bench.folder / "switch.emgctl"
    write_recording(Arm(channels=1, rate=50).calibration(["flexion"], free_s=0), path)
    bench.seconds_for(bench.training(path, profile))
    commands = {"a switch at 50 Hz": ["run", "scanning", "--source", "sim", "--profile", profile]}
    if bench.screen:
        commands["the window in the tray and no sensor"] = ["gui", "--tray"]
    rows = []
    for what, words in commands.items():
        with bench.command(*words, *["--dry-run"] * (not bench.screen)) as program:
            time.sleep(2 * _SETTLING_S)
            before = program.cpu_s(with_children=True)
            time.sleep(_LIVE_S / 2)
            if not program.running():
                raise program.failure("ended early")
            share = 100 * (program.cpu_s(with_children=True) - before) / (_LIVE_S / 2)
        rows.append(Row(f"Share of a core, with {what}", "%", share))
    return rows


def memory(bench: Bench) -> list[Row]:
    readings = []
    # A key stays down long enough for a game to see it, so at this speed the calls for four keys would pile up.
    with bench.running("sim:seconds=28800", 200, "--fast", keys="a") as program:
        while program.running():
            with suppress(OSError):  # It has just ended.
                readings.append(program.resident_mb())
            time.sleep(0.2)
    fifth = len(readings) // 5
    growth_mb = median(readings[-fifth:]) - median(readings[fifth : 2 * fifth])
    return [
        Row("Most memory in eight hours", "MB", max(readings), below=120),
        Row("Growth of memory in those hours, once settled", "MB", growth_mb, below=1),
    ]


def training(bench: Bench) -> list[Row]:
    bench.profile(200)  # untimed, to fill the caches

    def seconds(calibration: Path) -> tuple[float, float | None]:
        ours, theirs = [], []
        for _ in range(_TURNS):
            ours.append(bench.seconds_for(bench.training(calibration, bench.folder / "timed.emgctl")))
            peer = [bench.peer_python, PEER_SCRIPT, "train", calibration]
            theirs.append(bench.seconds_for(peer) if bench.peer_python else None)
        return median(ours), _median(theirs)

    short, long = seconds(bench.calibration(200)), seconds(bench.calibration(200, 10))
    few, many = (bench.seconds_for(bench.training(bench.cues(n), bench.folder / "timed.emgctl")) for n in (4, 28))
    return [
        Row("Training on 90 s of signal", "s", *short, below=5),
        Row("Training on 900 s of signal", "s", *long),
        Row("Training time for ten times the signal", "times", long[0] / short[0], below=10),
        Row("Training time for seven times the gestures and signal", "times", many / few, below=7),
    ]


def latency(bench: Bench) -> list[Row]:
    what = "From the deciding sample to the key"
    if not (screen := bench.screen):
        return [Row(f"{what}, median", "ms", None, below=10)]
    signal = _signal(f"rest 1s; {_EACH_GESTURE * 3} rest 1.5s", BOARD_RATE)
    foreseen = Recognizer(Profile.load(str(bench.profile(BOARD_RATE)))).feed(signal)
    deciding = [round(event.t * BOARD_RATE) for event in foreseen if event.type in ("start", "end")]
    keys: list[float] = []
    screen.forget()
    with Board(signal) as board, bench.running(board.source, BOARD_RATE, "--json", "--no-sound") as program:
        written = list(board.play(program, lambda seconds: keys.extend(screen.keys(seconds))))
        if len(keys) != len(deciding):
            raise program.failure(f"gave {len(keys)} key events, not {len(deciding)}; is the machine overloaded?")
        # A stream that had lost its beginning would be decided on other samples than those that were timed.
        for number in deciding:
            while (line := json.loads(program.read_line()))["type"] != "action":
                pass
            if round(line["t"] * BOARD_RATE) != number:
                raise program.failure(f"acted at {line['t']} s, not on sample {number}")
    delays_ms = [1000 * (heard - written[number]) for heard, number in zip(keys, deciding, strict=True)]
    return [
        Row(f"{what}, median", "ms", median(delays_ms), below=10),
        Row(f"{what}, slowest of {len(delays_ms)}", "ms", max(delays_ms)),
    ]


def _signal(script: str, rate: int) -> Samples:
    """A later sitting than the calibration."""
    return as_sensed(Arm(seed=1, rate=rate).record(script)).samples


def _median(seconds: list[float | None]) -> float | None:
    measured = [each for each in seconds if each is not None]
    return median(measured) if measured else None
