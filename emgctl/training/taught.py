"""Teaching a profile's file, and bringing the result to the runs that use it.

Run as a module, it does so for `app/teacher.py`: the file's path and the lesson come in, and the outcome goes out.
"""

import os
import pickle
import sys
from contextlib import suppress
from pathlib import Path

from emgctl.errors import EmgctlError
from emgctl.storage.earlier import Earlier
from emgctl.storage.lessons import Learnt, Lesson, Undo
from emgctl.storage.profile import Profile
from emgctl.storage.saving import save_change
from emgctl.system.runs import offer_profile
from emgctl.training.teaching import teach


def teach_file(path: Path, lesson: Lesson | Undo) -> tuple[Learnt, list[str]]:
    """What was learnt, and what became of it in each run."""
    learnt = Learnt("")

    def change(profile: Profile) -> Profile:
        nonlocal learnt
        taught, learnt = teach(profile, lesson)
        return taught

    _thin_copies(save_change(Profile.load(path), change).profile, path)
    return learnt, offer_profile(path)


def _thin_copies(profile: Profile, path: Path) -> None:
    """Of the copies that differ only in corrections, keep the newest and the oldest, lest they push out the rest."""

    def cued(profile: Profile) -> object:
        return [(kept.csv(), kept.placement) for kept in profile.calibrations if not kept.correction]

    with suppress(EmgctlError, OSError), (earlier := Earlier(path)).locked():
        copies = earlier.copies()[:3]
        if len(copies) == 3 and all(cued(Profile.load(copy)) == cued(profile) for copy in copies):
            copies[1].unlink()


def _serve() -> None:
    answers = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # What a library prints is no answer.
    outcome: Learnt | EmgctlError
    try:
        outcome = teach_file(*pickle.load(sys.stdin.buffer))[0]
    except EmgctlError as error:
        outcome = error
    with suppress(OSError), answers:  # The asker may have gone.
        pickle.dump(outcome, answers)


if __name__ == "__main__":
    _serve()
