"""Ten minutes of signal, pushed through a pty as fast as it goes, with damage and disconnects."""

import gc
import mmap
import random
import sys
import threading
from pathlib import Path

import numpy as np

from emgctl.app.controls import Controls
from emgctl.app.runtime import Runtime
from emgctl.bus import Bus
from emgctl.recognition.recognizer import Recognizer
from emgctl.sources.registry import open_source
from support.boards import Board, board_profile, board_signal, encode, native_frame
from support.x11 import wait_for, x_server

RATE = 1000
SPELLS, SPELL_ROWS = 9, 70 * RATE


def damaged(frames, chance):
    """About five faults a second: flipped bits, cuts, stray sync bytes, noise and missing frames."""
    frames = list(frames)
    for n in chance.sample(range(len(frames) - 1000), len(frames) // 200):
        frame, at = frames[n], chance.randrange(len(frames[n]))
        frames[n] = chance.choice(
            [
                frame[:at] + bytes([frame[at] ^ 1 << chance.randrange(8)]) + frame[at + 1 :],
                frame[:at],
                frame[at:],
                frame[:at] + b"\xe7" + frame[at:],
                frame + chance.randbytes(40),
                b"",
            ]
        )
    return b"".join(frames)


def resident_bytes():
    return int(Path("/proc/self/statm").read_text().split()[1]) * mmap.PAGESIZE


class Rig:
    """`emgctl run` in this process: a board on a pty, a recogniser, and real keys on an X server."""

    def __init__(self, folder, profile, board, on_block=lambda _: None):
        (folder / "walk.yaml").write_text("bindings: {while flexion: {key: w}}")
        self.events = []
        self.controls = Controls(
            str(folder / "walk.yaml"),
            Bus.discover(print),
            gestures=profile.gestures,
            on_action=lambda *_: None,
            on_problem=print,
        )
        self.source = open_source(f"serial:{board.path}")
        self.recognizer = Recognizer(profile, stream=self.source.stream, channels=[1, 2])
        self.runtime = Runtime(self.source, self.recognizer, self.controls, on_block=on_block, on_event=self._note)
        self._thread = threading.Thread(target=self._run)

    def _note(self, event):
        if event.type != "update":
            self.events.append(event.state or event.type)

    def _run(self):
        with self.source, self.controls:
            self.runtime.run()

    def __enter__(self):
        self._thread.start()
        return self

    def __exit__(self, *_):
        self.runtime.stop()
        self._thread.join()


def test_ten_minutes_give_no_false_sample_no_stuck_key_and_flat_memory(tmp_path, monkeypatch):
    cycle = board_signal("rest 3s; extension 1s; rest 3s; flexion 3s")[: 10 * RATE]
    # A third channel numbers the rows of the cycle, so that each sample can be checked by itself.
    sent = np.tile(np.column_stack([cycle, np.arange(len(cycle))]), (SPELL_ROWS // len(cycle), 1))
    frames = [native_frame(n, row, bits=14) for n, row in enumerate(sent[:-500].tolist())]  # It ends in mid-flexion.
    resting = [native_frame(n, sent[n % 2000].tolist(), bits=14) for n in range(30_000)]
    tally = {"good": 0, "false": 0, "row": None}

    def check(block):
        good = np.flatnonzero(np.isfinite(block[:, 0]))
        rows = block[good, 2].astype(int) % len(cycle)
        tally["false"] += int((sent[rows] != block[good]).any(axis=1).sum())
        tally["good"] += len(good)
        tally["row"] = rows[-1] if len(good) else tally["row"]

    profile, chance, memory = board_profile(), random.Random(0), []
    with x_server() as screen, screen.input_log() as log, Board(tmp_path) as board:
        monkeypatch.setenv("DISPLAY", screen.name)
        board.play(resting, RATE)
        with Rig(tmp_path, profile, board, check) as rig:
            for spell in range(SPELLS):
                board.stop()
                board.write(damaged(frames, chance))
                wait_for(lambda: tally["row"], len(cycle) - 501)
                board.unplug()
                wait_for(screen.keys_down, set())
                board.plug()
                board.play(resting, RATE)
                wait_for(lambda: rig.source.reconnections, spell + 1)
                gc.collect()
                memory.append((sys.getallocatedblocks(), resident_bytes()))
        keys = log.events()
    assert keys == ["+w", "-w"] * (len(keys) // 2)
    assert len(keys) >= 100
    assert tally["false"] == 0
    assert tally["good"] > 0.98 * SPELLS * SPELL_ROWS
    assert rig.source.lost_samples > 2000
    assert rig.events.count("start") == rig.events.count("end") >= 100
    objects, resident = np.subtract(memory[-1], memory[2])
    assert objects < 1000
    assert resident < 8e6


def test_unplugging_locks_and_it_stays_locked(tmp_path, monkeypatch):
    frames = encode("emgctl", np.tile(board_signal("rest 1.5s; flexion 1.5s"), (20, 1)))
    with x_server() as screen, Board(tmp_path) as board:
        monkeypatch.setenv("DISPLAY", screen.name)
        board.play(frames, RATE)
        with Rig(tmp_path, board_profile(lock="double extension"), board) as rig:

            def unlocked_and_held():
                rig.runtime.set_locked(False)
                return screen.keys_down()

            wait_for(unlocked_and_held, {"w"})
            board.unplug()
            wait_for(lambda: (rig.recognizer.locked, screen.keys_down()), (True, set()))
            rig.events.clear()
            board.plug()
            board.play(frames, 4 * RATE)
            wait_for(lambda: "ok" in rig.events)
            back_at = rig.recognizer.time
            wait_for(lambda: rig.recognizer.time > back_at + 4)
            assert rig.recognizer.locked
            assert not {"unlock", "start"} & set(rig.events)
