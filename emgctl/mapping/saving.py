"""Writing a mapping's file."""

import json
from contextlib import suppress
from pathlib import Path

from emgctl.mapping.loader import own_folder, ready_mappings
from emgctl.storage.atomic import replacing


def write(path: Path, text: str) -> Path:
    """Save in the file's own encoding and line ends. Returns where it went: a ready mapping becomes the user's copy."""
    if path in ready_mappings().values():
        path = unused_path(path.stem)
    encoding = "utf-8"
    with suppress(OSError, UnicodeError):
        encoding = json.detect_encoding(old := path.read_bytes())
        text = text.replace("\n", "\r\n") if "\r\n" in old.decode(encoding) else text
    with replacing(path, "mapping") as file:
        file.write(text.encode(encoding))
    return path


def unused_path(stem: str) -> Path:
    number = 1
    while (path := own_folder() / f"{stem}{f'-{number}' * (number > 1)}.yaml").exists():
        number += 1
    return path
