"""A program that answers each line of input with the keyboard layouts of macOS, as a line of JSON.

macOS may abort a process that asks for the layout off its main thread, and emgctl's main thread may be a script's.
It also tells of a change only through that thread's run loop. So the asking has this process to itself.
"""

import ctypes
import json
import sys
from ctypes import byref, c_bool, c_double, c_uint16, c_uint32, c_ulong, c_void_p
from typing import Any

_CARBON = "/System/Library/Frameworks/Carbon.framework/Carbon"  # It brings CoreFoundation with it.
_SOURCES = ("TISCopyCurrentKeyboardLayoutInputSource", "TISCopyCurrentASCIICapableKeyboardLayoutInputSource")
_KEY_CODES = 51
_SHIFT, _OPTION = 0x2, 0x8
_KEY_DOWN = 0
_LONGEST = 4


def main() -> None:
    carbon = ctypes.CDLL(_CARBON)
    for name in (*_SOURCES, "TISGetInputSourceProperty", "CFDataGetBytePtr"):
        getattr(carbon, name).restype = c_void_p
    carbon.LMGetKbdType.restype = ctypes.c_uint8
    mode = c_void_p.in_dll(carbon, "kCFRunLoopDefaultMode")
    data_key = c_void_p.in_dll(carbon, "kTISPropertyUnicodeKeyLayoutData")
    for _ in sys.stdin:
        carbon.CFRunLoopRunInMode(mode, c_double(0), c_bool(False))
        tables = []
        for source in filter(None, (c_void_p(getattr(carbon, name)()) for name in _SOURCES)):
            if data := c_void_p(carbon.TISGetInputSourceProperty(source, data_key)):
                layout = c_void_p(carbon.CFDataGetBytePtr(data))
                levels = (0, _SHIFT, _OPTION, _OPTION | _SHIFT)
                tables.append([[_typed(carbon, layout, code, held) for held in levels] for code in range(_KEY_CODES)])
            carbon.CFRelease(source)
        print(json.dumps(tables), flush=True)


def _typed(carbon: Any, layout: c_void_p, code: int, modifiers: int) -> str:
    """What a key types. A dead key types nothing."""
    dead, length, units = c_uint32(), c_ulong(), (c_uint16 * _LONGEST)()
    kind = carbon.LMGetKbdType()
    carbon.UCKeyTranslate(
        layout, code, _KEY_DOWN, modifiers, kind, 0, byref(dead), c_ulong(_LONGEST), byref(length), units
    )
    return bytes(units)[: 2 * length.value].decode("utf-16-le", "ignore")


if __name__ == "__main__":
    main()
