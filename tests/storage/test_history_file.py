import sqlite3
import time
from contextlib import closing

import numpy as np

from emgctl.events import Stream
from emgctl.storage import history


def test_a_history_whose_making_was_cut_short_is_finished():
    history.history_file().parent.mkdir(parents=True)
    with closing(sqlite3.connect(history.history_file())) as database:
        database.execute("PRAGMA auto_vacuum = FULL")
    clip = history.Clip(np.zeros((10, 1)), Stream.numbered(100, 1), 0, 0)
    history.add(None, [(history.Entry(time.time(), "start", "close"), clip)])
    assert [entry.gesture for entry in history.entries(None)] == ["close"]
