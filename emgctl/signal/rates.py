"""The sample rates that emgctl can work with."""

from emgctl.errors import EmgctlError

# 20 Hz and 100 Hz, with room for a clock that runs slow.
LOWEST_HZ = 19.0
LOWEST_FULL_HZ = 95.0  # Below this, a raw signal shows effort but little else, and the mains cannot be told from it.


def too_slow(rate: float) -> EmgctlError:
    pause_ms = float(f"{1000 / rate:.2g}")
    return EmgctlError(
        f"{rate:.3g} samples a second are too few",
        cause=f"emgctl needs 20 or more. A sketch this slow has about delay({pause_ms:.0f}) in its loop.",
        fix="change that to delay(10), or to delay(1) for a raw signal, and use Serial.begin(115200).",
    )


def check_fast_enough(rate: float) -> None:
    if rate < LOWEST_HZ:
        raise too_slow(rate)
