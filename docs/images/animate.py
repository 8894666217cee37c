"""Record the README's animation and the picture of Home.

    xvfb-run -s "-screen 0 1360x690x24" python docs/images/animate.py

The real window follows the simulated arm, and its real key presses turn slides in another process. It needs Pillow.
"""

import os
import subprocess
import sys
import tempfile
import time
from contextlib import closing
from pathlib import Path

from PIL import Image
from PySide6.QtCore import Qt
from PySide6.QtGui import QImage, QKeyEvent
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QLabel

from emgctl.gui.app import application
from emgctl.gui.commands import SetOutput, Simulate, UseMapping
from emgctl.gui.frame.window import Window
from emgctl.gui.link import Link

ARM = "sim:script=rest 3s; double flexion; rest 1.3s; extension; rest 1.3s; extension; rest 1.3s; flexion; rest 60s"
FROM_S, UNTIL_S, FRAME_S = 2.2, 13.5, 0.2
WINDOW_WIDTH, WIDTH, HEIGHT, SHRUNK = 1070, 1360, 690, 0.65
COLOURS = ("#0b6bcb", "#1a7f4b", "#a3480a")


class Slides(QLabel):
    def __init__(self) -> None:
        super().__init__(alignment=Qt.AlignmentFlag.AlignCenter)
        self.setGeometry(WINDOW_WIDTH, 0, WIDTH - WINDOW_WIDTH, HEIGHT)
        self._turn_to(0)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        self._turn_to(self._slide + {Qt.Key.Key_PageDown: 1, Qt.Key.Key_PageUp: -1}.get(event.key(), 0))

    def _turn_to(self, slide: int) -> None:
        self._slide = slide
        self.setStyleSheet(f"background: {COLOURS[slide % len(COLOURS)]}; color: white; font-size: 18px")
        self.setText(f"<p style='font-size: 64px'>Slide {slide + 1}</p><p>turned by a simulated arm</p>")


def show_slides() -> None:
    app, slides = QApplication([]), Slides()
    slides.show()
    QTest.qWaitForWindowExposed(slides)
    slides.activateWindow()
    print("shown", flush=True)
    app.exec()


def film(window: Window) -> list[Image.Image]:
    """Frames are timed by the signal, so a busy machine gives the same film."""
    frames: list[Image.Image] = []
    deadline = time.monotonic() + 120
    while (due_s := FROM_S + FRAME_S * len(frames)) < UNTIL_S:
        assert time.monotonic() < deadline, "the simulated arm has not begun"
        QTest.qWait(20)
        window.tell(None)  # such as that this screen has no speakers
        QApplication.processEvents()
        if window.state.output and window.recent and window.recent.rows >= due_s * window.recent.stream.rate:
            shot = window.screen().grabWindow(0, 0, 0, WIDTH, HEIGHT).toImage()
            shot = shot.convertToFormat(QImage.Format.Format_RGB888)
            frame = Image.frombytes("RGB", (WIDTH, HEIGHT), bytes(shot.constBits()))
            frames.append(frame.resize((round(SHRUNK * WIDTH), round(SHRUNK * HEIGHT)), Image.Resampling.BOX))
    return frames


def photograph(window: Window, path: Path) -> None:
    entries = window.home.history.entries
    entries.setCurrentItem(entries.topLevelItem(1))
    QTest.qWait(300)
    window.grab().save(str(path))
    Image.open(path).convert("RGB").quantize(128, dither=Image.Dither.NONE).save(path, optimize=True)


def save(frames: list[Image.Image], path: Path) -> None:
    """With one palette, what keeps still is stored once."""
    width, height = frames[0].size
    strip = Image.new("RGB", (width, height * len(frames)))
    for number, frame in enumerate(frames):
        strip.paste(frame, (0, number * height))
    strip = strip.quantize(128, Image.Quantize.MAXCOVERAGE, dither=Image.Dither.NONE)
    first, *rest = (strip.crop((0, top, width, top + height)) for top in range(0, strip.height, height))
    first.save(path, save_all=True, append_images=rest, duration=1000 * FRAME_S, loop=0, optimize=True)


def record() -> None:
    application("light")
    with tempfile.TemporaryDirectory() as home:
        os.environ["EMGCTL_HOME"] = home
        with closing(Link()) as link:
            window = Window(link)
            window.setGeometry(0, 0, WINDOW_WIDTH, HEIGHT)
            window.go_to(window.home)
            window.show()
            with subprocess.Popen([sys.executable, __file__, "slides"], stdout=subprocess.PIPE) as slides:
                try:
                    slides.stdout.readline()
                    for command in (UseMapping("presentation"), Simulate(ARM), SetOutput(True)):
                        window.send(command)
                    frames = film(window)
                    photograph(window, Path(__file__).with_name("home.png"))
                finally:
                    slides.kill()
    save(frames, Path(__file__).with_name("talk.gif"))


if __name__ == "__main__":
    show_slides() if sys.argv[1:] == ["slides"] else record()
