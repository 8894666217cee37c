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
    tuned_on: tuple[str, ...] | None = None  # None is everybody
    revision: str = ""  # where the recordings are not on the usual branch

    def clone(self, root: Path) -> Path:
        return root / self.github.partition("/")[2]

    def folder(self, root: Path) -> Path:
        return self.clone(root) / self.subfolder

    def people(self, root: Path) -> list[Person]:
        """Everybody in the clone under `root`, in the order of their numbers."""
        folder = self.folder(root)
        names = {match[1] for path in folder.glob("*") if (match := re.fullmatch(self.person_pattern, path.name))}
        if not names:
            raise self.missing(root)
        in_order = sorted(names, key=lambda name: (len(name), name))
        return [Person(name, root, self.tuned_on is None or name in self.tuned_on) for name in in_order]

    def missing(self, root: Path) -> EmgctlError:
        checkout = f" && git -C {self.clone(root).name} checkout {self.revision}" if self.revision else ""
        return EmgctlError(
            f"there are no recordings in {self.folder(root)}",
            fix=f"in {root}, run: git clone https://github.com/{self.github}{checkout}",
        )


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
KANOGA = Repository(
    "Suguru55/SS-STM_for_MyoDatasets", "data", r"(sub\d+)", _named("sub", *(n for n in range(1, 26) if n % 3))
)
HOBBY = Repository("upsidedownlabs/NPG-Lite-ArmBand-Software", "training_data", r"(AM|DK|RP|SK)", ("AM", "RP"))
SHAPES = Repository("ZheWang98/Open-access-dataset-of-sEMG", "", r"EMG_(S\d+)", revision="master")
POLISH_SIGNS = Repository(
    "noemiko/myo-sign-language",
    "code/myo_sign_language/data/raw_data",
    r"(person\d+)",
    _named("person", *range(0, 20, 2)),
)
SIGNED_WORDS = Repository("Tonychausan/MyoArmbandPython", "data/raw_files", r"(\w+)_set", revision="b948e97")


class _Crowd(Repository):
    """Its files are named after people, so here they go by number. Every third is left out of tuning."""

    def people(self, root: Path) -> list[Person]:
        return [Person(f"P{n}", root, n % 3 > 0) for n in range(1, len(self._stems(root)) + 1)]

    def stem(self, person: Person) -> str:
        return self._stems(person.root)[int(person.name[1:]) - 1]

    def _stems(self, root: Path) -> list[str]:
        return sorted(person.name for person in super().people(root))


CROWD = _Crowd("Sunrepe/gpuRNN", "data/actdata", r"([^_]+)_fist_b\.txt")
