"""A switch's recent signal as text, with its on and off levels drawn across it."""

from collections.abc import Sequence

from rich.console import ConsoleOptions
from rich.text import Text

from emgctl.methods.contract import SwitchLevels

_ROWS = 14
_MARGIN = 5


def chart(columns: Sequence[SwitchLevels], terminal: ConsoleOptions, lines: Sequence[str]) -> Text:
    """Heights go by the square root, which gives room to the two levels near rest."""
    shown = list(columns)[-max(1, terminal.max_width - _MARGIN) :]
    pressed, released, on_mark, off_mark = "#:=-" if terminal.ascii_only else "█░━─"
    bottom = min(column.rest for column in shown)
    span = max(column.full for column in shown) - bottom

    def row_of(level: float) -> int:
        return min(_ROWS - 1, int(_ROWS * (max(level - bottom, 0) / span) ** 0.5))

    text = Text()
    for row in reversed(range(_ROWS)):
        for column in shown:
            if row == row_of(column.on):
                text.append(on_mark, "yellow")
            elif row == row_of(column.off):
                text.append(off_mark, "cyan")
            elif row <= row_of(column.level):
                text.append(*((pressed, "green") if column.pressed else (released, "")))
            else:
                text.append(" ")
        text.append(" on\n" if row == row_of(shown[-1].on) else " off\n" if row == row_of(shown[-1].off) else "\n")
    return text.append("\n".join(lines))
