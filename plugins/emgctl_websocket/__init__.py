"""Every event as JSON over a WebSocket, for browsers and game engines. Nothing is taken in return."""

from __future__ import annotations

import json
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from emgctl import Event, Parameter, hookimpl
from emgctl_websocket.addresses import parse_listen, parse_origins

if TYPE_CHECKING:
    from emgctl_websocket.server import Server

__all__: list[str] = []

_server: Server | None = None


@hookimpl
def emgctl_settings() -> list[Parameter]:
    return [
        # It has no default, since a listener that needs no setting would start with every mapping.
        Parameter(
            "listen",
            str,
            "A port such as 8765, or HOST:PORT to serve other computers.",
            check=parse_listen,
            effect="serves every event by WebSocket on",
        ),
        Parameter(
            "origins",
            list,
            "The sites whose pages may connect, such as http://localhost:8000.",
            default=[],
            check=parse_origins,
            effect="shows every event to pages from",
        ),
    ]


@hookimpl
def emgctl_start(settings: Mapping[str, Any]) -> None:
    global _server
    from emgctl_websocket.server import Server

    _server = Server(*parse_listen(settings["listen"]), parse_origins(settings["origins"]))


@hookimpl
def emgctl_event(event: Event) -> None:
    assert _server
    _server.publish(json.dumps(event.to_dict()))


@hookimpl
def emgctl_stop() -> None:
    global _server
    server, _server = _server, None
    if server:
        server.close()
