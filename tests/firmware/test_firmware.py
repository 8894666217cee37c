import subprocess

import numpy as np
import pytest

from emgctl.sources.registry import open_source
from support.boards import Board, assert_true_to, board_profile, board_signal, readings
from support.simavr import compile_firmware, simulated
from support.sources import read_rows
from support.system import EMGCTL, ROOT, need
from support.x11 import running, wait_for, x_server


@pytest.fixture(scope="module")
def build(tmp_path_factory):
    return tmp_path_factory.mktemp("firmware")


@pytest.mark.parametrize(
    ("channels", "settings"),
    [
        (1, {}),
        (3, {}),
        (6, {"baud": 230400}),
        (1, {"baud": 9600, "rate_hz": 100}),
        (4, {"baud": 250000, "rate_hz": 2000}),
        (2, {"portable": 1}),
        (4, {"portable": 1, "rate_hz": 300}),
    ],
)
def test_what_is_on_the_pins_arrives_whole_and_on_time(build, tmp_path, channels, settings):
    rate, counts = settings.get("rate_hz", 1000), readings(500, channels)
    counts[:2] = [[0], [1023]]
    with (
        Board(tmp_path) as board,
        simulated(build, board, counts, **settings) as times_s,
        open_source(f"serial:{board.path}") as source,
    ):
        samples = read_rows(source, 1.1 * rate)
        periods_s = np.diff(times_s())[1:]
    assert (source.format, source.stream.rate, len(source.stream.channels)) == ("emgctl", rate, channels)
    assert source.lost_samples == 0
    assert np.isfinite(samples).all()
    assert_true_to(samples, np.tile(counts, (len(samples) // 500 + 2, 1)))
    assert periods_s.mean() == pytest.approx(1 / rate, rel=1e-4)
    assert np.abs(periods_s - 1 / rate).max() < (50e-6 if "portable" in settings else 15e-6)


@pytest.mark.parametrize(
    ("settings", "reason"),
    [
        ({"channels": 4}, "EMG_BAUD cannot carry this"),
        ({"channels": 1, "baud": 9600}, "EMG_BAUD cannot carry this"),
        ({"channels": 7, "baud": 1000000}, "EMG_CHANNELS must be 1 to 6"),
        ({"channels": 6, "rate_hz": 2000, "baud": 1000000}, "The converter is too slow"),
    ],
)
def test_settings_that_cannot_work_do_not_compile(build, settings, reason):
    built = compile_firmware(build, **settings)
    assert built.returncode != 0
    assert reason in built.stderr


ESP32_CORE = """
#include <stdint.h>
#include <stdio.h>
#define ESP32
#define CONFIG_IDF_TARGET_ESP32 1
struct { void begin(long) {} void write(uint8_t *, int) {} } Serial;
unsigned long micros() { static unsigned long now; return now++; }
void analogReadResolution(int) {}
int analogRead(uint8_t pin) { return printf("%d ", pin); }
void setup(), loop();
int main() { setup(); loop(); }
"""
DEV_MODULE = "A0 = 36, A3 = 39, A4 = 32, A5 = 33"


@pytest.mark.parametrize(
    ("names", "settings", "pins"),
    [
        (DEV_MODULE, [], "36 34"),
        (DEV_MODULE, ["-DEMG_CHANNELS=6", "-DEMG_BAUD=230400"], "36 34 35 39 32 33"),
        ("A0 = 26, A1 = 25, A2 = 34", [], "26 25"),
    ],
)
def test_it_finds_its_pins_on_a_classic_esp32(tmp_path, names, settings, pins):
    """Debian has no core for the ESP32, so this computer runs the sketch, with the boards' names for their pins."""
    need("g++", "g++")
    (tmp_path / "core.h").write_text(f"{ESP32_CORE}static const uint8_t {names};")
    sketch = ["-include", tmp_path / "core.h", "-x", "c++", ROOT / "firmware/emgctl_board/emgctl_board.ino"]
    subprocess.run(["g++", "-Wall", "-Werror", *settings, *sketch, "-o", tmp_path / "sketch"], check=True)
    assert subprocess.check_output([tmp_path / "sketch"], text=True).strip() == pins


def test_a_gesture_on_the_pins_presses_a_key(build, tmp_path):
    board_profile().save(tmp_path / "me.emgctl")
    (tmp_path / "keys.yaml").write_text("bindings: {flexion: {key: a}, extension: {key: b}}")
    counts = board_signal("rest 1.5s; flexion 0.6s; rest 1.5s; extension 0.6s; rest 0.5s")
    with x_server() as screen, screen.input_log() as log, Board(tmp_path) as board, simulated(build, board, counts):
        command = [EMGCTL, "run", "keys.yaml", "--profile", "me.emgctl", "--source", f"serial:{board.path}"]
        with running(command, env=screen.env, cwd=tmp_path):
            wait_for(lambda: "+a -a +b -b" in " ".join(log.events()), patience_s=180)
        assert set(log.presses()) == {"a", "b"}
        assert screen.keys_down() == set()
