import os
from pathlib import Path

import pytest

# LSL reads this once, on first use. Without it, a search for streams is broadcast.
os.environ["LSLAPICFG"] = str(Path(__file__).parent / "support" / "lsl_api.cfg")


@pytest.fixture(autouse=True)
def own_home(tmp_path, monkeypatch):
    """Keep every test, and the commands it starts, away from the user's profiles and desktop."""
    monkeypatch.setenv("EMGCTL_HOME", str(tmp_path / "emgctl-home"))
    monkeypatch.setenv("XDG_STATE_HOME", str(tmp_path / "state"))
    for name in ("DISPLAY", "WAYLAND_DISPLAY", "XDG_RUNTIME_DIR", "DBUS_SESSION_BUS_ADDRESS"):
        monkeypatch.delenv(name, raising=False)
