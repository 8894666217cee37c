"""The `emgctl` command.

Each command is a module here with `add_arguments(parser)` and `run(args) -> int`. Only the one asked for
is imported, which keeps start-up short. The other modules hold the flags and displays that commands share.
"""

import argparse
import atexit
import gc
import io
import os
import signal
import sys
from collections.abc import Sequence
from importlib import import_module
from types import FrameType

from emgctl.errors import EmgctlError, did_you_mean
from emgctl.exit_signals import TERMINATING

COMMANDS = {
    "demo": "see it work on a simulated arm",
    "calibrate": "record your gestures by following cues, and make a profile",
    "gestures": "list a profile's gestures, or remove or rename one",
    "train": "make a profile from labelled recordings, or add to one",
    "sync": "realign a profile after putting the sensors on again",
    "levels": "watch and move the on and off levels of a switch",
    "restore": "put back a profile that was replaced",
    "run": "control applications with a mapping",
    "status": "show what your run is doing",
    "lock": "lock your run",
    "unlock": "unlock your run",
    "stop": "stop your run",
    "history": "list what was recognised, and what was missed",
    "teach": "say what an entry of the history really was",
    "predict": "print the events in recordings",
    "play": "try a mapping with no sensor",
    "check": "find the mistakes in a mapping",
    "record": "save a source's signal to a file",
    "info": "describe a recording",
    "evaluate": "score a method on held-out trials",
    "compare": "score many classifiers side by side",
    "devices": "list the sensors that are connected",
    "doctor": "find out why something does not work",
    "plugins": "list the plugins and their actions",
    "gui": "open the window",
}

_MODULES = dict.fromkeys(("status", "lock", "unlock", "stop"), "control")  # Any other has its command's name.

# Imports make many objects and no garbage. At Python's own threshold, searching them is 7% of the start-up.
_COLLECT_AFTER_OBJECTS = 50_000


class Terminated(KeyboardInterrupt):
    """SIGTERM or a closed terminal, raised so that it unwinds the way Ctrl-C does."""

    def __init__(self, number: int) -> None:
        self.number = number


def main(argv: Sequence[str] | None = None) -> int:
    # The matrices are small, so BLAS threads only cost start-up time and idle spinning.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    gc.set_threshold(_COLLECT_AFTER_OBJECTS)
    atexit.register(gc.freeze)  # Python would search them all once more on leaving.
    words = list(sys.argv[1:] if argv is None else argv)
    for output in (sys.stdout, sys.stderr):
        if isinstance(output, io.TextIOWrapper):
            output.reconfigure(errors="backslashreplace")
    unseen = sys.stderr is None  # as under pythonw
    if unseen or sys.stdout is None:
        import_module("emgctl.storage.log").keep_log()
    for number in TERMINATING:
        if signal.getsignal(number) == signal.SIG_DFL:
            signal.signal(number, _terminate)
    if sys.platform == "win32":
        import_module("emgctl.system.console").treat_closing_as_a_signal()
    try:
        args = parse(words)
        status: int = args.run(args)
        sys.stdout.flush()
        return status
    except KeyboardInterrupt as stop:
        return 128 + (stop.number if isinstance(stop, Terminated) else signal.SIGINT)
    except BrokenPipeError:  # The reader, such as `head`, has seen enough.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 0
    except Exception as error:
        if "--debug" in words:
            raise
        print(_explained(error), file=sys.stderr)
        if unseen and words[:1] == ["gui"]:  # Somebody has clicked, and is waiting for a window.
            import_module("emgctl.system.console").alert(str(_explained(error)))
        return 1


def parse(words: list[str]) -> argparse.Namespace:
    """The command line, whose flags may stand anywhere. `run` in the result is the function that carries it out."""
    parser = argparse.ArgumentParser(prog="emgctl", description="Control applications with forearm muscle signals.")
    parser.add_argument("--version", action="store_true", help="print the version")
    parser.add_argument("--debug", action="store_true", help="show a traceback with errors")
    commands = parser.add_subparsers(dest="command", metavar="COMMAND")
    at = _command_index(words)
    for name in [words[0]] if at == 0 and words[0] in COMMANDS else COMMANDS:  # The others are only for the help.
        # No abbreviations: a flag added later would break the scripts that used one.
        commands.add_parser(name, help=COMMANDS[name], description=COMMANDS[name], allow_abbrev=False)
    if at is not None and words[at] not in COMMANDS:
        parser.error(f"there is no command {words[at]!r}; {did_you_mean(words[at], COMMANDS)}")
    if at is None or {"-h", "--help", "--version"} & set(words[:at]):
        args = parser.parse_args(words[:at])
        args.run = _print_version if args.version else lambda _: _print_help(parser)
        return args
    command, module = commands.choices[words[at]], import_module(f"emgctl.cli.{_MODULES.get(words[at], words[at])}")
    module.add_arguments(command)
    command.add_argument("--debug", action="store_true", help="show a traceback with errors")
    command.set_defaults(command=words[at], run=module.run, usage_error=command.error)
    rest = [*words[:at], *words[at + 1 :]]
    # The plain way goes first, because the other loses a "--" that comes before every positional.
    args, left_over = command.parse_known_args(rest)
    return command.parse_intermixed_args(rest) if left_over else args


def _command_index(words: list[str]) -> int | None:
    """Where the command stands, or else the word that was meant as one. A word after a flag may be its value."""
    plain = [n for n, word in enumerate(words) if not word.startswith("-")]
    for n in plain:
        if words[n] in COMMANDS or n == 0 or n - 1 in plain or words[n - 1] == "--debug":
            return n
    return next(iter(plain), None)


def _print_version(_: argparse.Namespace) -> int:
    print("emgctl", import_module("importlib.metadata").version("emgctl"))
    return 0


def _print_help(parser: argparse.ArgumentParser) -> int:
    parser.print_help(sys.stderr)
    return 2


def _terminate(number: int, _: FrameType | None) -> None:
    raise Terminated(number)


def _explained(error: Exception) -> EmgctlError:
    if isinstance(error, EmgctlError):
        return error
    if isinstance(error, MemoryError):
        return EmgctlError("there is not enough memory", fix="close other programs, or use shorter recordings.")
    if isinstance(error, OSError) and error.filename:
        return EmgctlError(f"cannot use {error.filename}", cause=f"{error.strerror}.", fix="check the path.")
    return EmgctlError(
        f"unexpected {type(error).__name__}: {error}",
        cause="this is a fault in emgctl.",
        fix="run the command again with --debug, and report the traceback.",
    )
