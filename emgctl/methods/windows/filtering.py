"""A recipe's filter, made for one rate and one signal."""

import numpy as np

from emgctl.errors import EmgctlError
from emgctl.methods.shared.conditioning import BAND_HZ, band_pass, hum_lines, notch
from emgctl.methods.windows.recipe import Filter
from emgctl.signal.filters import NO_FILTER, Array, SosFilter

_CHUNK = 32  # samples; any length gives the same output


def design(wanted: Filter | None, samples: Array, rate: float, *, envelope: bool) -> Array:
    """Second-order sections. An envelope is never filtered, since its level is all that it has."""
    if wanted is None or envelope:
        return NO_FILTER
    try:
        sections = [band_pass(rate, wanted.band or BAND_HZ, wanted.order)]
    except ValueError as error:
        raise EmgctlError(f"the filter's band does not fit a rate of {rate:g} Hz", fix="widen the band.") from error
    return np.vstack(sections + [notch(hz, rate) for hz in (hum_lines(samples, rate) if wanted.notch else [])])


def filtered(samples: Array, sos: Array) -> Array:
    """(time, columns) through the filter that runs live."""
    padded = np.pad(samples, ((0, -len(samples) % _CHUNK), (0, 0)))
    chunks = SosFilter(sos, _CHUNK).process(padded.reshape(-1, _CHUNK, samples.shape[1]))
    return chunks.reshape(padded.shape)[: len(samples)]


def typical_size(signal: Array) -> float:
    return float(np.sqrt(np.mean(signal * signal))) or 1.0
