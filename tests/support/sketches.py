"""Lines as people's sketches print them."""

from support.uart import sensor

CLOCKS = [
    "{ms},{v}",
    "{v}\t{us}",
    "{t:.3f} {v}",
    "{t:.2f};{v}",
    "DATA,{ms},{v}",
    "time_ms:{ms},emg:{v}",
    "Time (ms): {ms} EMG: {v}",
    '{{"time":{ms},"emg":{v}}}',
    '{{"emg": {v}, "uptime": {us}, "seq": {n}}}',
    "{ms}: {v}",
    "{ms}ms: {v}",
    "{ms} ms {v}",
    "[{ms}] {v}",
    "{int16},{v}",
    "{h}:{m}:{s}.{milli:03},{v}",
    "{h:02}:{m:02}:{s:02}:{milli:03} -> {v}",
    "2025-01-31T{h:02}:{m:02}:{s:02}.{milli:03}Z,{v}",
]
COUNTERS = ["{n},{v}", "{v},{byte}", "{turn} {v}", "#{n}: {v}"]
WHOLE_SECONDS = ["{h}:{m}:{s},{v}", "{m}:{s} {v}", "{whole},{v}", "31/1/2025 {h}:{m}:{s},{v}", "{whole}: {v}"]


def printed(form, rate, start_s=1.46, seconds=2.5, reading=None):
    """Lines from a format in which `v` is a reading and `n` counts them."""
    reading = reading or sensor(70)
    lines = []
    for n in range(round(seconds * rate)):
        t = start_s + n / rate + 1e-7
        times = {"t": t, "ms": int(t * 1e3), "us": int(t * 1e6) // 4 * 4, "whole": int(t), "milli": int(t * 1e3) % 1000}
        times |= {
            "h": int(t) // 3600,
            "m": int(t) // 60 % 60,
            "s": int(t) % 60,
            "int16": (int(t * 1e3) + 32768) % 65536,
        }
        lines += form.format(v=reading(), n=n, byte=(n + 200) % 256, turn=n % 10, **times).encode().split(b"\n")
    return lines
