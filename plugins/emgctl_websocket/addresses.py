"""Where the server listens, and whose pages it lets in."""

import re

from emgctl import EmgctlError

_LISTEN = re.compile(r"(?:(?:\[([\w:.%]+)\]|([\w.-]+)):)?([0-9]{1,5})")
_ORIGIN = re.compile(r"([a-z][a-z0-9+.-]*)://([a-z0-9_.-]+|\[[0-9a-f:]+\])(?::([0-9]{1,5}))?/?")
_NOT_A_NAME = re.compile(r"(localhost|[0-9]+(\.[0-9]+){3}|\[[0-9a-f:]+\])(:[0-9]+)?")
_USUAL_PORTS = {"http": "80", "https": "443"}


def parse_listen(text: str) -> tuple[str, int]:
    match = _LISTEN.fullmatch(text.strip())
    if not match or not 0 < int(match[3]) < 65536:
        raise EmgctlError(f'cannot listen on "{text}"', fix='write a port like 8765, or "HOST:8765".')
    return match[1] or match[2] or "127.0.0.1", int(match[3])


def parse_origins(texts: list[str]) -> set[str]:
    """The origins as a browser spells them."""
    return {_origin(text.strip().lower()) for text in texts}


def is_own_page(origin: str, host: str) -> bool:
    """Whether the page came from this server. A name is no proof of that, since its owner can point it here."""
    return origin == f"http://{host}" and bool(_NOT_A_NAME.fullmatch(host))


def _origin(text: str) -> str:
    if text in ("*", "null") or text.startswith("file:"):
        raise EmgctlError(
            f'"{text}" would let in every site',
            cause="any site can pass for a page opened from a file, and muscle signals can reveal what you type.",
            fix="serve your page, as with `python -m http.server -b 127.0.0.1`, and allow http://127.0.0.1:8000.",
        )
    if not (match := _ORIGIN.fullmatch(text)):
        fix = "write the start of the page's address with no path, like http://localhost:8000."
        raise EmgctlError(f'"{text}" is not an origin', fix=fix)
    scheme, host, port = match.groups()
    return f"{scheme}://{host}" + ("" if port in (None, _USUAL_PORTS.get(scheme)) else f":{port}")
