"""The Linux kernel's numbers for keys and buttons, which uinput and Wayland both use."""

from emgctl_desktop.layout import Stroke
from emgctl_desktop.positions import PLACES

# Runs of consecutive codes, by their first.
_RUNS = {
    1: "esc",
    14: "backspace tab",
    28: "enter ctrl",
    42: "shift",
    54: "shift_r",
    56: "alt space caps_lock f1 f2 f3 f4 f5 f6 f7 f8 f9 f10 num_lock scroll_lock",
    87: "f11 f12",
    97: "ctrl_r",
    99: "print_screen alt_r",
    100: "alt_gr",
    102: "home up page_up left right end down page_down insert delete",
    113: "mute volume_down volume_up",
    119: "pause",
    125: "cmd cmd_r menu",
    163: "next_track play_pause previous_track",
    183: "f13 f14 f15 f16 f17 f18 f19 f20",
}
KEY_CODES = {key: code for first, keys in _RUNS.items() for code, key in enumerate(keys.split(), first)} | PLACES
BUTTON_CODES = {"left": 0x110, "right": 0x111, "middle": 0x112}


def codes_of(stroke: Stroke | None) -> tuple[int, ...]:
    return (*(KEY_CODES[name] for name in stroke.modifiers), stroke.place) if stroke else ()
