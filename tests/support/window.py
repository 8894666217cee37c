"""Driving the real window with real key and mouse events, inside the process that owns it."""

import time
from contextlib import contextmanager
from functools import partial

from PySide6.QtCore import Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

from emgctl.gui.app import application
from emgctl.gui.link import Link, usual_backend
from emgctl.gui.window import Window

PATIENCE_S = 120


def until(condition):
    deadline = time.monotonic() + PATIENCE_S
    while not condition():
        assert time.monotonic() < deadline, f"gave up at line {condition.__code__.co_firstlineno}"
        QTest.qWait(20)


def click(widget):
    until(lambda: widget.isVisible() and widget.isEnabled())
    QTest.mouseClick(widget, Qt.MouseButton.LeftButton)


def press(window, *keys):
    """Keys such as "Ctrl+2", to whatever has the focus."""
    for key in keys:
        QTest.keySequence(QApplication.focusWidget() or window, key)


def rows(table):
    items = (table.topLevelItem(n) for n in range(table.topLevelItemCount()))
    return [tuple(item.text(n) for n in range(table.columnCount())) for item in items]


@contextmanager
def open_window():
    """The simulated arm follows cues at full speed in it."""
    application("light")
    window = Window(Link(partial(usual_backend, fast=True, quiet=True)))
    try:
        window.show()
        window.activateWindow()
        until(lambda: window.isActiveWindow() and not window.state.busy)
        yield window
    finally:
        window.close()
