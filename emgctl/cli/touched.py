"""Following a change to a profile's gestures through the mappings, and printing what it touches."""

import logging

from emgctl.bus import Bus
from emgctl.errors import printable
from emgctl.mapping.gestures import follow_change
from emgctl.storage.profile_data import ProfileData


def print_touched(before: ProfileData, after: ProfileData) -> None:
    if before.gestures != after.gestures:
        catalogue = Bus.discover(logging.getLogger("emgctl.cli").debug).catalogue
        print(printable(str(follow_change(catalogue, before, after))))
