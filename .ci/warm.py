"""The `emgctl` command with its imports already done, for the hundreds of calls that the acceptance suites make.

warm.py SOCKET          serves, and forks for each call
warm.py SOCKET WORD...  is `emgctl WORD...`
"""

import json
import os
import signal
import socket
import sys


def serve(path: str) -> None:
    import traceback

    import emgctl.methods.spans.fit
    import emgctl.training.sync  # noqa: F401
    from emgctl.cli import main

    signal.signal(signal.SIGCHLD, signal.SIG_IGN)
    listener = socket.create_server(path, family=socket.AF_UNIX)
    while True:
        link, _ = listener.accept()
        if not os.fork():
            break
        link.close()
    signal.signal(signal.SIGCHLD, signal.SIG_DFL)
    for number, stream in enumerate(socket.recv_fds(link, 1, 3)[1]):
        os.dup2(stream, number)
    sys.stdout, sys.stderr = os.fdopen(1, "w", closefd=False), os.fdopen(2, "w", closefd=False)
    status: object = 70
    try:
        status = main(json.loads(link.makefile().readline()))
    except SystemExit as stop:
        status = stop.code
    except BaseException:
        traceback.print_exc()
    sys.stdout.flush()
    sys.stderr.flush()
    link.sendall(str(status or 0).encode())
    os._exit(0)


def call(path: str, words: list[str]) -> int:
    with socket.socket(socket.AF_UNIX) as link:
        link.connect(path)
        socket.send_fds(link, [b"."], [0, 1, 2])
        link.sendall(f"{json.dumps(words)}\n".encode())
        return int(link.makefile().read() or 70)


if sys.argv[2:]:
    sys.exit(call(sys.argv[1], sys.argv[2:]))
serve(sys.argv[1])
