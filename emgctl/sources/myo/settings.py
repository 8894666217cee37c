"""The text after `myo:`, such as `/dev/ttyACM0,bands=2`."""

from dataclasses import dataclass

from emgctl.errors import EmgctlError, counted
from emgctl.sources.base import SourceRequest
from emgctl.sources.myo.protocol import N_ELECTRODES
from emgctl.sources.options import split_option, unusable

_CHOICES = {"bands": ("1", "2"), "vibrate": ("yes", "no"), "filter": ("yes", "no"), "gaps": ("yes", "no")}


@dataclass(frozen=True)
class Settings:
    ports: tuple[str, ...]
    bluetooth: bool
    addresses: tuple[str, ...]
    n_bands: int
    vibrate: bool
    filtered: bool
    count_gaps: bool


def parse_settings(request: SourceRequest) -> Settings:
    ports, addresses, chosen, bluetooth = [], [], {}, False
    for part in filter(None, map(str.strip, request.argument.split(","))):
        if part.lower() == "bluetooth":
            bluetooth = True
        elif "=" not in part:
            ports.append(part)
        else:
            name, value = split_option("myo", part, [*_CHOICES, "address"])
            if name == "address" and value:
                addresses.append(value.upper())
            elif value in _CHOICES.get(name, ()):
                chosen[name] = value
            else:
                raise unusable("myo", part, name, *_CHOICES.get(name, ["C8:2F:84:E5:88:AF"]))
    ports, addresses = list(dict.fromkeys(ports)), list(dict.fromkeys(addresses))
    if bluetooth and ports:
        raise EmgctlError("myo cannot use a dongle and Bluetooth together", fix='name a port, or "bluetooth".')
    named = max(len(ports), len(addresses))
    calibrated_on_two = request.expected is not None and len(request.expected.emg) == 2 * N_ELECTRODES
    n_bands = int(chosen.get("bands", 2 if named > 1 or calibrated_on_two else 1))
    if named > n_bands:
        raise EmgctlError(
            f"myo is given {named} ports or addresses for {counted(n_bands, 'armband')}",
            fix="name one for each armband; two armbands are the most.",
        )
    vibrate, filtered, count_gaps = (chosen.get(name) != "no" for name in ("vibrate", "filter", "gaps"))
    return Settings(tuple(ports), bluetooth, tuple(addresses), n_bands, vibrate, filtered, count_gaps)
