"""Choosing a key by pressing it."""

import sys

from PySide6.QtCore import QEvent, Qt, Signal
from PySide6.QtGui import QKeyEvent
from PySide6.QtWidgets import QPushButton

_K, _M = Qt.Key, Qt.KeyboardModifier
_CTRL, _META = ("cmd", "ctrl") if sys.platform == "darwin" else ("ctrl", "cmd")  # Qt swaps them there.
_MODIFIERS = {_M.ControlModifier: _CTRL, _M.AltModifier: "alt", _M.ShiftModifier: "shift", _M.MetaModifier: _META}
_MODIFIER_KEYS: dict[int, str] = {
    _K.Key_Control: _CTRL,
    _K.Key_Alt: "alt",
    _K.Key_Shift: "shift",
    _K.Key_AltGr: "alt_gr",
    **dict.fromkeys((_K.Key_Meta, _K.Key_Super_L, _K.Key_Super_R), _META),
}
_PLAIN = "Tab Space Backspace Delete Insert Menu Left Right Up Down Home End Pause Enter Plus"
_NAMES: dict[int, str] = {
    **{_K[f"Key_{name}"]: name.lower() for name in (*_PLAIN.split(), *(f"F{n}" for n in range(1, 21)))},
    _K.Key_Return: "enter",
    _K.Key_Backtab: "tab",
    _K.Key_Escape: "esc",
    _K.Key_Print: "print_screen",
    _K.Key_PageUp: "page_up",
    _K.Key_PageDown: "page_down",
    _K.Key_CapsLock: "caps_lock",
    _K.Key_NumLock: "num_lock",
    _K.Key_ScrollLock: "scroll_lock",
    _K.Key_VolumeMute: "mute",
    _K.Key_MediaPlay: "play_pause",
    _K.Key_MediaTogglePlayPause: "play_pause",
    _K.Key_MediaNext: "next_track",
    _K.Key_MediaPrevious: "previous_track",
    _K.Key_VolumeUp: "volume_up",
    _K.Key_VolumeDown: "volume_down",
}
_IDLE, _LISTENING = "Press a key…", "Press it now"


class KeyCatcher(QPushButton):
    """Once pressed, it takes the next key or chord, whatever that is: Tab, Esc and shortcuts too."""

    caught = Signal(str)

    def __init__(self) -> None:
        super().__init__(_IDLE)
        self.setCheckable(True)
        self.setAutoDefault(True)
        self.toggled.connect(lambda on: self.setText(_LISTENING if on else _IDLE))
        self._held: list[str] = []  # modifiers that have gone down while it listens

    def event(self, event: QEvent) -> bool:
        if event.type() == QEvent.Type.FocusOut:
            self.setChecked(False)
        if not (isinstance(event, QKeyEvent) and self.isChecked()):
            self._held = self._held if self.isChecked() else []
            return super().event(event)
        if event.type() == QEvent.Type.KeyPress and not event.isAutoRepeat():
            if event.key() in _MODIFIER_KEYS:
                self._held.append(_MODIFIER_KEYS[event.key()])
            elif chord := _chord(event):
                self._catch(chord)
        elif event.type() == QEvent.Type.KeyRelease and event.key() in _MODIFIER_KEYS and self._held:
            self._catch("+".join(dict.fromkeys(self._held)))  # Games use Shift or Ctrl alone.
        event.accept()
        return True

    def _catch(self, chord: str) -> None:
        self.setChecked(False)
        self.caught.emit(chord)


def _chord(event: QKeyEvent) -> str:
    """Empty for a key that mappings have no name for."""
    key = event.key()
    character = chr(key).lower() if 0 < key <= sys.maxunicode else ""
    if not (name := _NAMES.get(key, character)):
        return ""
    modifiers = [word for flag, word in _MODIFIERS.items() if event.modifiers() & flag]
    if character.strip() and not character.isalpha():  # Shift has made the symbol, as in "!".
        modifiers = [word for word in modifiers if word != "shift"]
    return "+".join([*modifiers, name])
