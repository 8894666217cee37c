"""Remembered consent. Debian's portal is too old for that, so a stand-in for version 2 answers on a real bus."""

import threading
import uuid
from contextlib import ExitStack, suppress

import pytest
from jeepney import DBusAddress, HeaderFields, MessageType, message_bus, new_error, new_method_return, new_signal

from emgctl import EmgctlError
from emgctl_desktop import portal
from support.wayland import Desktop


class Portal:
    """As its interface is documented: a token is good once, and an unknown one means that the user is asked."""

    def __init__(self, bus):
        self.questions, self.devices, self.answers, self.token = 0, 3, True, ""
        self._bus, self._chosen = bus, {}
        bus.send_and_get_reply(message_bus.RequestName("org.freedesktop.portal.Desktop"))
        threading.Thread(target=self._serve, daemon=True).start()

    def _serve(self):
        with suppress(OSError, ValueError):
            while True:
                if (call := self._bus.receive()).header.message_type == MessageType.method_call:
                    self._answer(call, call.header.fields[HeaderFields.member])

    def _answer(self, call, method):
        if method == "Get":
            self._bus.send(new_method_return(call, "v", (("u", 2 if call.body[1] == "version" else 3),)))
            return
        options = {name: value for name, (_, value) in call.body[-1].items()}
        if len(options.get("restore_token", "-" * 36)) != 36:
            self._bus.send(new_error(call, "org.freedesktop.portal.Error.InvalidArgument"))
            return
        caller = call.header.fields[HeaderFields.sender][1:].replace(".", "_")
        path = f"/org/freedesktop/portal/desktop/request/{caller}/{options['handle_token']}"
        self._bus.send(new_method_return(call, "o", (path,)))
        if method == "SelectDevices":
            self._chosen = options
        if self.answers:
            results = self._start() if method == "Start" else {"session_handle": ("s", "/session")}
            request = DBusAddress(path, interface="org.freedesktop.portal.Request")
            self._bus.send(new_signal(request, "Response", "ua{sv}", (0, results)))

    def _start(self):
        self.questions += self._chosen.get("restore_token") != self.token
        self.token = str(uuid.uuid4()) if self._chosen.get("persist_mode") == 2 else ""
        return {"devices": ("u", self.devices), "restore_token": ("s", self.token)}


@pytest.fixture
def stand_in(own_home, monkeypatch):
    with ExitStack() as opened:
        (desktop := Desktop(opened)).start_bus()
        monkeypatch.setenv("DBUS_SESSION_BUS_ADDRESS", desktop.names["DBUS_SESSION_BUS_ADDRESS"])
        yield Portal(desktop.bus)


def test_the_user_is_asked_once(stand_in):
    for _ in range(3):
        portal.Session().close()
    assert stand_in.questions == 1
    assert portal._token_path().stat().st_mode & 0o077 == 0


@pytest.mark.parametrize("stored", [b"", b"\xff", b"\x00", b"half a tok", str(uuid.UUID(int=1)).encode()])
def test_a_damaged_or_withdrawn_consent_is_asked_for_once_more(stand_in, stored):
    portal.Session().close()
    portal._token_path().write_bytes(stored)
    for _ in range(2):
        portal.Session().close()
    assert stand_in.questions == 2


def test_consent_without_the_keyboard_is_not_remembered(stand_in):
    stand_in.devices = 0
    with pytest.raises(EmgctlError, match="the keyboard was not among"):
        portal.Session()
    stand_in.devices = 3
    portal.Session().close()
    assert stand_in.questions == 2


def test_a_question_that_nobody_answers_is_given_up(stand_in, monkeypatch):
    stand_in.answers = False
    monkeypatch.setattr(portal, "_CONSENT_S", 0.1)
    with pytest.raises(EmgctlError, match="not answered"):
        portal.Session()
