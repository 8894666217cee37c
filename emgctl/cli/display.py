"""Choosing how to show a run."""

import os
import sys

from emgctl.cli.panel import PanelStatus
from emgctl.cli.status import JsonStatus, Status


def open_status(*, as_json: bool = False) -> Status:
    """The display that suits where stdout goes."""
    if as_json:
        return JsonStatus()
    return PanelStatus() if sys.stdout.isatty() and os.environ.get("TERM") != "dumb" else Status()
