"""Starts a program from a list of arguments, with no shell."""

import logging
import os
import shutil
import sys
import threading

from emgctl import Action, EmgctlError, Parameter, hookimpl

log = logging.getLogger("emgctl.program")


@hookimpl
def emgctl_actions() -> list[Action]:
    parameters = [
        Parameter("command", list, "The program, and then its arguments.", check=_check_command, effect="starts"),
        Parameter("folder", str, "The folder to start it in.", default="."),
    ]
    return [Action("program", "Start a program, and leave it running.", parameters, tap=_start)]


def _check_command(command: list[str]) -> None:
    if not command or not command[0].strip():
        raise EmgctlError("the program is missing", fix="write it like {program: [firefox, example.org]}.")
    if any("\0" in word for word in command):
        raise EmgctlError("a command cannot hold the character U+0000", fix="remove it.")
    first, *others = command[0].split()
    if others and not {"/", "\\"} & set(first) and not shutil.which(command[0]):
        raise EmgctlError(
            f'there is no program "{command[0]}"',
            cause="there is no shell to split it into words.",
            fix=f"write a list: [{', '.join([first, *others, *command[1:]])}].",
        )


def _start(command: list[str], folder: str) -> None:
    """A failure is only a warning, so that one missing program does not cut off the others."""
    import subprocess  # Every command imports every plugin, and few need this.

    program, folder = (os.path.expanduser(path) for path in (command[0], folder))  # noqa: PTH111 (keeps "./")
    if sys.platform == "win32" and program.rstrip(". ").lower().endswith((".bat", ".cmd")):
        log.warning("warning: %r would run in a shell; if that is meant, begin the list with cmd, /c.", program)
        return
    try:
        # Apart from our terminal, so that it neither reads our keys, nor spoils our output, nor dies of our Ctrl-C.
        process = subprocess.Popen(
            [program, *command[1:]],
            cwd=folder,
            stdin=subprocess.DEVNULL,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            start_new_session=True,
            creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
        )
    except (OSError, ValueError) as error:
        log.warning("warning: cannot start %r: %s. Check its name and its folder.", program, error)
        return

    def reap() -> None:
        if status := process.wait():
            log.warning("warning: %r ended with status %d.", program, status)

    threading.Thread(target=reap, name="emgctl-program", daemon=True).start()
