"""The watchdog, as a program. It imports nothing until it has work, which keeps it small.

A line of input is a number and a call in JSON. A number alone calls that off, and number 0 is the module search path.
The input ends when the run does, however that comes about.
"""

import sys


def main() -> None:
    calls: dict[bytes, bytes] = {}
    for line in sys.stdin.buffer:
        number, _, call = line.partition(b" ")
        if call == b"\n":
            calls.pop(number, None)
        elif call.endswith(b"\n"):
            calls[number] = call
    path = calls.pop(b"0", b"[]")
    if calls:
        _make(path, list(calls.values()))


def _make(path: bytes, calls: list[bytes]) -> None:
    import json
    import os
    import threading
    import time
    from contextlib import suppress
    from importlib import import_module

    def work(module: str) -> None:
        for home, function, arguments in newest_first:
            if home == module:
                with suppress(Exception):
                    getattr(import_module(module), function)(*arguments)

    sys.path[:] = json.loads(path)
    newest_first = [json.loads(call) for call in reversed(calls)]
    # A thread for each module, so that a drone that takes seconds to land keeps no key down.
    threads = [threading.Thread(target=work, args=(module,)) for module in {call[0] for call in newest_first}]
    for thread in threads:
        thread.start()
    deadline = time.monotonic() + 30
    for thread in threads:
        thread.join(max(0.0, deadline - time.monotonic()))
    os._exit(0)  # Even if a call hangs.


if __name__ == "__main__":
    main()
