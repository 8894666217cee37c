"""The public repositories, who is in them, and which of those people emgctl was tuned on."""

import re
from dataclasses import dataclass
from pathlib import Path

from emgctl.errors import EmgctlError


@dataclass(frozen=True)
class Person:
    name: str
    root: Path  # holds the clones
    tuned_on: bool


@dataclass(frozen=True)
class Repository:
    github: str
    subfolder: str
    person_pattern: str  # matches the name of a file or folder; its group is the person's name
    tuned_on: tuple[str, ...]

    def folder(self, root: Path) -> Path:
        return root / self.github.partition("/")[2] / self.subfolder

    def people(self, root: Path) -> list[Person]:
        """Everybody in the clone under `root`, in the order of their numbers."""
        folder = self.folder(root)
        names = {match[1] for path in folder.glob("*") if (match := re.fullmatch(self.person_pattern, path.name))}
        if not names:
            raise EmgctlError(
                f"there are no recordings in {folder}",
                fix=f"in {root}, run: git clone https://github.com/{self.github}",
            )
        in_order = sorted(names, key=lambda name: (len(name), name))
        return [Person(name, root, name in self.tuned_on) for name in in_order]


def _named(prefix: str, *numbers: int) -> tuple[str, ...]:
    return tuple(f"{prefix}{number}" for number in numbers)


DISCO = Repository("LibEMG/MyoDisCo", "", r"(S\d+)", _named("S", 1, 2, 4, 5, 7, 8, 10, 11, 13))
WORK = Repository("eeddy/DiscreteMCI", "DiscoDataset", r"(S\d+)", DISCO.tuned_on)
READINGS = Repository(
    "aljazfrancic/myo-readings-dataset",
    "_readings_right_hand",
    r"(\d{5})-\d+",
    _named("", 10000, 12378, 19999, 26082, 40052, 45677, 46666, 54321, 69069, 78454, 91827, 99998),
)
SHIFT = Repository(
    "LibEMG/CIILData",
    "ElectrodeShift",
    r"(subject\d+)",
    _named("subject", 0, 1, 3, 4, 6, 7, 9, 10, 12, 13, 15, 16, 18, 19),
)
MONTH = Repository("Suguru55/Wearable_Sensor_Long-term_sEMG_Dataset", "data", r"(sub\d+)", _named("sub", 1, 3, 5))
UNIBO = Repository("pulp-bio/unibo-inail-semg-dataset", "data", r"(user_\d+)_day.*", _named("user_", 1, 3, 5, 7))
NINAPRO = Repository("wind666/NinaPro", "unzip_data", r"(S\d+)_A1_E1\.mat", _named("S", 1, 3, 4, 8, 9, 11, 12, 14))
INTENSITY = Repository("LibEMG/ContractionIntensity", "", r"(S\d+)", _named("S", 1, 3, 4, 6, 7, 9, 10))
