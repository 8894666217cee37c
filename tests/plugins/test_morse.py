import json
import string

import pytest

import emgctl_morse
from emgctl import EmgctlError, Event
from emgctl.bus import Bus
from emgctl.mapping.loader import load_mapping
from emgctl_morse.codes import CHARACTERS, KEYS, SHIFT
from support.mappings import write_mapping
from support.system import emgctl


def presses_for(codes):
    t = 0.0
    for mark in codes:
        if mark != " ":
            yield json.dumps({"t": t, "type": "start", "gesture": "press"})
            t += 0.2 if mark == "." else 0.9
            yield json.dumps({"t": t, "type": "end", "gesture": "press"})
        t += 1.5 if mark == " " else 0.4


def test_short_and_long_presses_type_into_a_terminal(screen, terminal):
    events = "\n".join(presses_for("....-. .... .. ..-- ..--- ..--.. .-.-"))
    emgctl("play", "morse", "-", "--fast", input=events, env=screen.env)
    terminal.expect("Hi 2?\r")


def test_own_codes_work_and_neither_a_wrong_code_nor_half_a_letter_types(start, log, caplog):
    do = start(emgctl_morse, codes={"..-..": "tab"})
    do("tap", "morse.dash")
    emgctl_morse.emgctl_event(Event(0, "lock"))
    for code in ("..-..", ".......", "----"):
        for mark in code:
            do("tap", "morse.dot" if mark == "." else "morse.dash")
        do("tap", "morse.end")
    log.expect("+Tab -Tab +BackSpace -BackSpace")
    assert "....... is no Morse code" in caplog.text


@pytest.mark.parametrize(("codes", "said"), [("{abc: tab}", "is no code"), ('{"..": entr}', "enter")])
def test_a_mistake_in_own_codes_is_found_on_loading(tmp_path, codes, said):
    path = write_mapping(tmp_path, f"plugins: {{morse: {{codes: {codes}}}}}\nbindings: {{a: morse.dot}}")
    with pytest.raises(EmgctlError, match=said):
        load_mapping(path, Bus.discover(pytest.fail).catalogue)


def test_every_letter_and_digit_has_a_code_and_no_code_has_two_meanings():
    assert set(string.ascii_lowercase + string.digits) <= set(CHARACTERS.values())
    assert len({*CHARACTERS, *KEYS, SHIFT}) == len(CHARACTERS) + len(KEYS) + 1
