"""What the window remembers from one day to the next."""

import json
from contextlib import suppress
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any, Self

from emgctl.errors import EmgctlError
from emgctl.gui.mapping_files import handle_of
from emgctl.gui.messages import Settled
from emgctl.storage.atomic import replacing
from emgctl.storage.home import home, is_passing_sim


@dataclass
class Preferences:
    path: Path | None = None  # None keeps nothing
    mapping: str = "presentation"
    programs: dict[str, str] = field(default_factory=dict)  # the mapping for each program that has its own
    source: str = ""
    output: bool = False
    view: str = ""
    geometry: str = ""  # as Qt saves it
    theme: str = ""  # empty follows the desktop
    overlay: bool = False
    overlay_list: bool = False  # of what each gesture does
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
        loaded.programs = {part: name for part, name in loaded.programs.items() if part and isinstance(name, str)}
        return loaded

    def change(self, **changes: Any) -> None:
        """A folder that cannot be written only costs the convenience."""
        if all(getattr(self, name) == value for name, value in changes.items()):
            return
        vars(self).update(changes)
        if self.path:
            kept = self._stored() | {name: value for name, value in asdict(self).items() if name != "path"}
            with suppress(EmgctlError), replacing(self.path) as file:
                file.write(json.dumps(kept, indent=2).encode())

    def follow(self, settled: Settled) -> None:
        if settled.mapping:
            self.change(mapping=handle_of(settled.mapping))
        if settled.source == "" or (settled.source and self._worth_keeping(settled.source)):
            self.change(source=settled.source, output=settled.output)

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
