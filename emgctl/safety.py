"""The electrical safety rule, which is shown before a calibration or a sync. docs/safety.md has the same words."""

SAFETY_RULE = (
    "While electrodes are on your skin, nothing may connect the sensor or its board to the mains. "
    "Use a battery and Bluetooth with no cable plugged in, a USB isolator for both power and data, "
    "or a laptop on its battery with no charger, monitor, projector, dock, network cable "
    "or other mains-powered device attached. "
    "Take the electrodes off before you charge the board or plug anything else in. "
    "Keep them all on one limb and off broken skin, and never use them with a pacemaker or another implanted device."
)
_WITHOUT_WIRES = ("sim", "file", "myo")


def needs_safety_rule(source: str) -> bool:
    """Whether a source, such as "serial:COM3", may have wires that lead to the skin. An unknown one may."""
    return source.partition(":")[0] not in _WITHOUT_WIRES
