"""What the window remembers from one day to the next."""

import json
from contextlib import suppress
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any, Self

from emgctl.errors import EmgctlError
from emgctl.gui.messages import State
from emgctl.mapping.loader import named_mappings
from emgctl.storage.atomic import replacing
from emgctl.storage.home import home, is_passing_sim


@dataclass
class Preferences:
    path: Path | None = None  # None keeps nothing
    mapping: str = "presentation"
    source: str = ""
    output: bool = False
    view: str = ""
    geometry: str = ""  # as Qt saves it
    theme: str = ""  # empty follows the desktop
    overlay: bool = False
    overlay_screen: str = ""
    overlay_place: str = "top right"
    stay_in_tray: bool = True

    @classmethod
    def load(cls) -> Self:
        """Whatever cannot be read has its default."""
        loaded = cls(home() / "window.json")
        for name, value in loaded._stored().items():
            if name != "path" and name in vars(loaded) and type(value) is type(getattr(loaded, name)):
                setattr(loaded, name, value)
        return loaded

    def change(self, **changes: Any) -> None:
        """A folder that cannot be written only costs the convenience."""
        if changes.items() <= vars(self).items():
            return
        vars(self).update(changes)
        if self.path:
            kept = self._stored() | {name: value for name, value in asdict(self).items() if name != "path"}
            with suppress(EmgctlError), replacing(self.path) as file:
                file.write(json.dumps(kept, indent=2).encode())

    def follow(self, state: State, before: State) -> None:
        if state.mapping and state.mapping != before.mapping:
            path = state.mapping.path
            self.change(mapping=path.stem if named_mappings().get(path.stem) == path else str(path.absolute()))
        if (state.source, state.output) != (before.source, before.output) and self._worth_keeping(state.source):
            self.change(source=state.source, output=state.output)

    def _worth_keeping(self, source: str) -> bool:
        """Something that ends is not, and the simulated arm displaces no sensor."""
        kind = source.partition(":")[0]
        if kind == "sim":
            return self.source.partition(":")[0] in ("", "sim") and not is_passing_sim(source)
        return kind not in ("", "file", "stdin")

    def _stored(self) -> dict[str, Any]:
        try:
            stored = json.loads(self.path.read_bytes()) if self.path else {}
        except (OSError, ValueError, RecursionError):
            return {}
        return stored if isinstance(stored, dict) else {}
