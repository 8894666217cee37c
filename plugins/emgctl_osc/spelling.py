"""How a mapping writes a receiver, an address and arguments."""

import re

from emgctl import EmgctlError

Argument = int | float | str | bool

_RECEIVER = re.compile(r"(?:(?:\[([\w:.%]+)\]|([\w.-]+)):)?([0-9]{1,5})")
_WHOLE = re.compile(r"[-+]?[0-9]+")
_DECIMAL = re.compile(r"[-+]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]+)?")
_AS_TEXT = "s:"
_MOST_BYTES = 8000  # macOS sends no datagram over 9216.


def parse_receiver(text: str) -> tuple[str, int]:
    match = _RECEIVER.fullmatch(text.strip())
    if not match or not 0 < int(match[3]) < 65536:
        raise EmgctlError(f'"{text}" is not a host and a port', fix='write it like "127.0.0.1:9000".')
    return match[1] or match[2] or "127.0.0.1", int(match[3])


def check_address(address: str) -> None:
    if not address.startswith("/"):
        raise EmgctlError(f'"{address}" is not an OSC address', fix="begin it with a slash, like /emgctl or /cue/go.")
    if " " in address:
        first, *others = address.split()
        fix = f"put what follows it in a list: {{osc: {first}, args: [{', '.join(others)}]}}."
        raise EmgctlError("an OSC address cannot hold a space", fix=fix)
    if not address.isprintable() or len(address.encode()) > 1000:
        raise EmgctlError("this OSC address is too long, or has a control character", fix="write it like /cue/go.")


def parse_arguments(texts: list[str]) -> list[Argument]:
    if sum(len(text.encode()) + 5 for text in texts) > _MOST_BYTES:
        raise EmgctlError("these arguments do not fit in one message", fix=f"keep them under {_MOST_BYTES} bytes.")
    return [_argument(text) for text in texts]


def _argument(text: str) -> Argument:
    if _DECIMAL.fullmatch(text):
        whole = _WHOLE.fullmatch(text)
        if not (-(2**31) <= float(text) < 2**31 if whole else abs(float(text)) < 3.4e38):
            raise EmgctlError(f"{text} is too large for OSC's 32 bits", fix=f'send it as text: "{_AS_TEXT}{text}".')
        return int(text) if whole else float(text)
    if "\0" in text:
        raise EmgctlError("an OSC text cannot hold the character U+0000", fix="remove it.")
    return text == "true" if text in ("true", "false") else text.removeprefix(_AS_TEXT)
