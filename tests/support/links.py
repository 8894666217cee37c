"""What the tests of links to other programs share."""

import ctypes
import functools
import json
import socket
import struct
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

from support.system import EMGCTL

_CLONE_NEWNET, _SIOCSIFFLAGS, _IFF_UP = 0x40000000, 0x8914, 1


def free_port(kind=socket.SOCK_STREAM):
    with socket.socket(type=kind) as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def wait_for(condition, limit_s=60):
    deadline = time.monotonic() + limit_s
    while not (found := condition()):
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.02)
    return found


def lines_of(*events):
    return "".join(json.dumps(event) + "\n" for event in events)


def with_only_loopback(test):
    """Where the system allows it, run the test and all that it starts with no network but a loopback of their own."""

    def apart(*args, **fixtures):
        if sys.platform == "linux" and ctypes.CDLL(None).unshare(_CLONE_NEWNET) == 0:  # for this thread alone
            import fcntl

            with socket.socket() as handle:
                fcntl.ioctl(handle, _SIOCSIFFLAGS, struct.pack("16sH22x", b"lo", _IFF_UP))
        test(*args, **fixtures)

    @functools.wraps(test)
    def on_a_thread(*args, **fixtures):
        with ThreadPoolExecutor(1) as thread:
            thread.submit(apart, *args, **fixtures).result()

    return on_a_thread


@contextmanager
def running(*words):
    """The installed command, with pipes on all three sides."""
    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
    with subprocess.Popen([EMGCTL, *map(str, words)], text=True, **pipes) as process:
        try:
            yield process
        finally:
            process.kill()
