"""Where the user's own folder is. It stands apart from `home`, so that finding a mapping does not import numpy."""

import os
from pathlib import Path


def home() -> Path:
    if chosen := os.environ.get("EMGCTL_HOME"):
        return Path(chosen)
    import platformdirs

    return platformdirs.user_data_path("emgctl", appauthor=False)
