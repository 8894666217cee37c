"""Time to clean up when the console is closed on Windows."""

import _thread
import ctypes
import signal
import sys
import time
from functools import cache

_CLOSE = 2  # Logging off and shutting down come after it, and Ctrl-C and Ctrl-Break before.
_GRACE_S = 4.5  # Windows allows five seconds.


@cache  # which also keeps the callback alive
def treat_closing_as_a_signal() -> object:
    """Windows ends a process as soon as its handler returns, which the usual one does before Python has seen it."""
    if sys.platform != "win32":
        return None

    def closing(event: int) -> bool:
        if event >= _CLOSE:
            _thread.interrupt_main(signal.SIGBREAK)
            time.sleep(_GRACE_S)
        return event >= _CLOSE

    callback = ctypes.WINFUNCTYPE(ctypes.c_int, ctypes.c_uint)(closing)
    ctypes.WinDLL("kernel32").SetConsoleCtrlHandler(callback, True)
    return callback
