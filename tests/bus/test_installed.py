import json
import shutil
from importlib import metadata

import pytest

from emgctl.bus.installed import entry_points


def install(site, folder, text):
    (site / folder).mkdir(parents=True)
    name = folder.partition("-")[0].removesuffix(".egg")
    (site / folder / ("METADATA" if "dist" in folder else "PKG-INFO")).write_text(f"Name: {name}\nVersion: 1\n")
    (site / folder / "entry_points.txt").write_text(text)


@pytest.mark.parametrize("zipped", [False, True])
def test_it_finds_and_loads_what_the_standard_library_does(tmp_path, monkeypatch, zipped):
    old, new = tmp_path / "old", tmp_path / "new"
    install(old, "my_lamp-1.dist-info", "[lamps]\nhidden = json\n")
    install(
        old, "legacy.egg-info", "[other]\nno = json\n\n[lamps]\n# off = json\n  plain=json.decoder\n[last]\nno = json"
    )
    install(new, "My.Lamp-2.0.dist-info", "[lamps]\nnested = json : JSONDecoder.decode [extra]\n")
    monkeypatch.syspath_prepend(old)
    monkeypatch.syspath_prepend(shutil.make_archive(new, "zip", new) if zipped else new)
    found = {entry.name: (entry.package, entry.load()) for entry in entry_points("lamps")}
    assert found == {"nested": ("my_lamp", json.JSONDecoder.decode), "plain": ("legacy", json.decoder)}
    assert set(found) == metadata.entry_points(group="lamps").names
