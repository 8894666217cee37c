"""Simple drawings of the presets' gestures, and of where their electrodes go."""

import math
import re
from collections.abc import Collection, Sequence
from dataclasses import replace

from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QFont, QPainter

from emgctl.events import FREE, POINTING, REST
from emgctl.gui.widgets.drawing import CENTRE, Drawing, pen, polyline
from emgctl.gui.widgets.theme import Theme

Point = tuple[float, float]
Limb = tuple[float, Sequence[Point]]  # a thickness, and the joints

_FINGERS = ("thumb", "index", "middle", "ring", "little")
_KNUCKLES = ((38, 66), (38, 47), (47, 45), (56, 46), (64, 50))
_LENGTHS = (25, 29, 33, 30, 22)
_TOGETHER = (-42, -4, 0, 4, 9)  # degrees from upright
_SPREAD = (-66, -22, -3, 16, 40)
_PALM: list[Limb] = [(24, [(51, 110), (51, 74)]), (24, [(45, 56), (45, 66), (57, 66), (57, 57)])]
_FIST: list[Limb] = [(9, [(x, y + 6), (x, y - 7)]) for x, y in _KNUCKLES[1:]]
TALKING = "talking "  # No gesture's name ends in a space.
_OTHER_NAMES = {"fist": "close", "spread": "open"}
THUMB_WAYS = {"forward": (0, -1), "back": (0, 1), "left": (-1, 0), "right": (1, 0)}
# For each arm: the elbow and the fist. Then the arrows.
_MOVES: dict[str, tuple[tuple[Point, Point, Point, Point], list[tuple[Point, Point]]]] = {
    "guard": (((28, 56), (58, 26), (64, 56), (34, 26)), []),
    "hadouken": (((58, 54), (74, 54), (60, 42), (76, 40)), [((82, 47), (96, 47))]),
    "jump": (((26, 30), (22, 12), (66, 30), (70, 12)), [((86, 40), (86, 14))]),
    "squat": (((28, 60), (24, 80), (64, 60), (68, 80)), [((86, 56), (86, 82))]),
    "power-up": (((20, 56), (28, 72), (72, 56), (64, 72)), [((4, 76), (18, 76)), ((88, 76), (74, 76))]),
    "punch": (((30, 60), (40, 52), (68, 42), (86, 42)), [((68, 28), (92, 28))]),
    "shoryuken": (((30, 60), (40, 52), (68, 34), (68, 12)), [((84, 40), (84, 12))]),
}


class GestureDrawing(Drawing):
    """A gesture of the user's own gets its initial, since any hand could show the wrong thing."""

    def __init__(self, gesture: str = "", size: int = 0) -> None:
        super().__init__()
        self._gesture = gesture
        self.setFixedSize(size, size) if size else self.setMinimumSize(90, 90)

    def set_gesture(self, gesture: str) -> None:
        if gesture != self._gesture:
            self._gesture = gesture
            self.update()

    def sketch(self, painter: QPainter, colours: Theme) -> None:
        name = _OTHER_NAMES.get(self._gesture.casefold(), self._gesture)
        if name == "close":
            _limbs(painter, colours, _PALM, *([finger] for finger in _FIST), [(9, [(34, 68), (34, 58), (49, 56)])])
        elif name in (REST, ""):
            _loose(painter, colours)
        elif name in ("flexion", "extension"):
            _wrist(painter, colours, 1 if name == "flexion" else -1)
        elif name in THUMB_WAYS:
            _thumb(painter, colours, THUMB_WAYS[name])
        elif gap := re.fullmatch(r"(\d{1,2})cm|tap", name):
            _pinch(painter, colours, float(gap[1] or 5), tap=name == "tap")
        elif name == TALKING:
            _talking(painter, colours)
        elif name in POINTING:
            _swing(painter, colours, upwards=name == POINTING[1])
        elif name.isdecimal() or name == FREE:
            _writing(painter, colours, "abc" if name == FREE else name)
        elif (move := name.removeprefix("weak-").removeprefix("strong-")) in _MOVES:
            _move(painter, colours, move, strong=name.startswith("strong-"))
        elif name == "open" or set(name.split("+")) <= set(_FINGERS):
            _hand(painter, colours, _SPREAD if name == "open" else _TOGETHER, name.split("+"))
        else:
            _initial(painter, colours, name)


class PlacementDrawing(Drawing):
    """Where a preset's electrodes go: numbered pairs, or a band round the forearm."""

    canvas = (270.0, 90.0)

    def __init__(self) -> None:
        super().__init__()
        self.setMinimumHeight(110)
        self._preset, self._n_channels = "", 0

    def set_rig(self, preset: str, n_channels: int) -> None:
        self._preset, self._n_channels = preset, n_channels
        self.update()

    def sketch(self, painter: QPainter, colours: Theme) -> None:
        forearm: list[Limb] = [(44 - n * 0.7, [(26 + 5 * n, 48), (31 + 5 * n, 48)]) for n in range(31)]
        hand = [(width, [(262 - y, x - 3) for x, y in joints]) for width, joints in (_PALM[1], *_fingers(_TOGETHER))]
        _limbs(painter, colours, forearm + hand)
        font = QFont(painter.font())
        font.setPixelSize(9)
        painter.setFont(font)
        painter.setPen(QColor(colours.muted))
        painter.drawText(QRectF(0, 76, 52, 14), CENTRE, "elbow")
        painter.drawText(QRectF(150, 76, 52, 14), CENTRE, "wrist")
        places = {"pinch": [(203, 35)], "thumb": [(138, 41)], "wrist": [(72, 59), (72, 37)], "switch": [(72, 59)]}
        pairs = places.get(self._preset)
        if pairs and self._n_channels <= 2:
            _electrode(painter, colours.muted, colours, (174, 54), "R")
            for number, (x, y) in enumerate(pairs, 1):
                for offset in (-7, 7):
                    _electrode(painter, colours.accent, colours, (x + offset, y), str(number))
            return
        left = 92 if self._preset in ("fingers", "chords") else 56
        painter.setPen(pen(colours.card, 1))
        painter.setBrush(QColor(colours.accent))
        height = 12 - left / 45
        for n in range(-2, 2):
            painter.drawRoundedRect(QRectF(left, 48 + n * height, 26, height), 3, 3)


def _limbs(painter: QPainter, colours: Theme, *layers: Sequence[Limb]) -> None:
    """The limbs of one layer merge into one outlined shape."""
    for layer in layers:
        for colour, extra in ((colours.text, 1.6), (colours.tint, -1.6)):
            for width, joints in layer:
                painter.setPen(pen(colour, width + extra))
                polyline(painter, *joints)


def _fingers(angles: Sequence[float]) -> list[Limb]:
    return [
        (8.5, [(x, y), (x + length * math.sin(math.radians(angle)), y - length * math.cos(math.radians(angle)))])
        for (x, y), length, angle in zip(_KNUCKLES, _LENGTHS, angles, strict=True)
    ]


def _hand(painter: QPainter, colours: Theme, angles: Sequence[float], pressed: Collection[str]) -> None:
    fingers = _fingers(angles)
    _limbs(painter, colours, _PALM + fingers)
    for name, (_, (_, tip)) in zip(_FINGERS, fingers, strict=True):
        if name in pressed:
            painter.setPen(pen(colours.accent, 13))
            painter.drawPoint(QPointF(*tip))


def _initial(painter: QPainter, colours: Theme, name: str) -> None:
    disc, font = QRectF(14, 14, 72, 72), QFont(painter.font())
    painter.setPen(pen(colours.text, 1.6))
    painter.setBrush(QColor(colours.tint))
    painter.drawEllipse(disc)
    font.setPixelSize(38)
    painter.setFont(font)
    painter.setPen(QColor(colours.accent))
    painter.drawText(disc, CENTRE, name[0].upper())


def _wrist(painter: QPainter, colours: Theme, down: int) -> None:
    def at(along: float, across: float) -> Point:
        cos, sin = math.cos(down), math.sin(down)  # bent by one radian
        return 44 + along * cos - across * sin, level + along * sin + across * cos

    level = 50 - 16 * down
    arm: list[Limb] = [(21, [(-10, level), at(0, 0), at(20, 0)]), (11, [at(20, -4), at(36, -2), at(49, 2)])]
    _limbs(painter, colours, [*arm, (8.5, [at(8, 5), at(20, 15), at(30, 16)])])
    _arrow(painter, colours, (91, level), (91, level + 30 * down))


def _loose(painter: QPainter, colours: Theme) -> None:
    """From the side and in grey, so that at a glance it is not the open hand."""
    fingers: Limb = (11, [(58, 43), (75, 46), (86, 56), (88, 64)])
    thumb: Limb = (8.5, [(50, 54), (61, 63), (70, 66)])
    grey = replace(colours, text=colours.muted, tint=colours.page)
    _limbs(painter, grey, [(21, [(-10, 48), (38, 48), (58, 48)]), fingers, thumb])


def _thumb(painter: QPainter, colours: Theme, way: Point) -> None:
    fist: list[Limb] = [(26, [(-10, 72), (34, 72)]), (30, [(36, 66), (36, 78), (46, 78), (46, 66)])]
    tip = (44 + 13 * way[0], 34 + 7 * way[1])
    _limbs(painter, colours, [*fist, (11, [(42, 58), tip])], *([(9.5, [(50, y), (66, y)])] for y in (58, 68, 78, 88)))
    _arrow(painter, colours, (80 - 13 * way[0], 24 - 13 * way[1]), (80 + 13 * way[0], 24 + 13 * way[1]))


def _pinch(painter: QPainter, colours: Theme, gap_cm: float, *, tap: bool) -> None:
    half = 4.5 + 2.3 * min(gap_cm, 12)
    index: Limb = (9.5, [(36, 42), (54, 32 - half / 2), (68, 40 - half * 0.85), (77, 52 - half)])
    thumb: Limb = (10.5, [(34, 62), (56, 66 + half / 2), (76, 53 + half)])
    _limbs(painter, colours, [(24, [(-10, 56), (20, 54)]), (28, [(28, 48), (30, 58)]), index, thumb])
    if tap:
        _arrow(painter, colours, (92, 30), (92, 58))
    elif gap_cm:
        for end in (-half, half):
            _arrow(painter, colours, (92, 52), (92, 52 + end))


def _writing(painter: QPainter, colours: Theme, text: str) -> None:
    font = QFont(painter.font())
    font.setPixelSize(64 if len(text) == 1 else 36)
    painter.setFont(font)
    painter.setPen(QColor(colours.accent))
    painter.drawText(QRectF(0, 0, 76, 72), CENTRE, text)
    _limbs(painter, colours, [(8, [(66, 62), (78, 80)]), (20, [(84, 86), (100, 112)])])


def _talking(painter: QPainter, colours: Theme) -> None:
    body: list[Limb] = [(18, [(40, 30), (40, 31)]), (22, [(40, 55), (40, 110)])]
    _limbs(painter, colours, body, [(8, [(31, 51), (20, 70), (8, 60)])], [(8, [(49, 51), (62, 70), (80, 62)])])
    painter.setPen(pen(colours.accent, 3))
    for rise in (-9, 0, 9):
        polyline(painter, (58, 28 + rise / 2), (72, 28 + rise * 1.3))


def _move(painter: QPainter, colours: Theme, move: str, *, strong: bool) -> None:
    (left_elbow, left, right_elbow, right), arrows = _MOVES[move]
    body: list[Limb] = [(18, [(46, 22), (46, 23)]), (22, [(46, 47), (46, 110)])]
    _limbs(painter, colours, body, [(8, [(37, 43), left_elbow, left])], [(8, [(55, 43), right_elbow, right])])
    for start, end in arrows:
        _arrow(painter, colours, start, end, 6 if strong else 3)


def _swing(painter: QPainter, colours: Theme, *, upwards: bool) -> None:
    """The forearm from the side, or from above."""
    elbow, hand, arrow = (
        ((8, 56), (58, 50), ((86, 72), (86, 28))) if upwards else ((44, 94), (50, 44), ((28, 14), (72, 14)))
    )
    _limbs(painter, colours, [(18, [elbow, hand]), (26, [hand, (hand[0] + 1, hand[1] - 1)])])
    _arrow(painter, colours, *arrow, 5)


def _arrow(painter: QPainter, colours: Theme, start: Point, end: Point, width: float = 3) -> None:
    heading = math.atan2(end[1] - start[1], end[0] - start[0])
    left, right = ((end[0] - 7 * math.cos(heading + a), end[1] - 7 * math.sin(heading + a)) for a in (-0.65, 0.65))
    painter.setPen(pen(colours.accent, width))
    polyline(painter, start, end)
    polyline(painter, left, end, right)


def _electrode(painter: QPainter, fill: str, colours: Theme, centre: Point, text: str) -> None:
    box = QRectF(centre[0] - 6, centre[1] - 6, 12, 12)
    painter.setPen(Qt.PenStyle.NoPen)
    painter.setBrush(QColor(fill))
    painter.drawEllipse(box)
    painter.setPen(QColor(colours.on_accent))
    painter.drawText(box, CENTRE, text)
