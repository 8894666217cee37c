"""From samples to frames. Nothing here hears of what is recognised, so it can work on many hops at once."""

from typing import NamedTuple

import numpy as np

from emgctl.methods.shared.rest import RestKeeper
from emgctl.methods.spans.contact import Change, Contact
from emgctl.methods.spans.model import SpanModel
from emgctl.signal.filters import Array
from emgctl.signal.spans import HopPowers, SpanFeatures

_SLACK = 0.12  # of the weakest gesture's size. The network is used to a rest that strays so far.


class Sensed(NamedTuple):
    frames: Array
    powers: Array  # each channel's, over each hop alone
    jumps: list[int]  # the hops with which rest was seen to have jumped
    contacts: list[Change]


class Sensing:
    """`model` has its patterns."""

    def __init__(self, model: SpanModel) -> None:
        self._model, conditioning, weakest = model, model.conditioning, float(model.sizes.min())
        silent = np.sqrt(np.maximum(model.rest**2 - model.floor**2, 0))  # A level has the floor added to it.
        envelope = conditioning.zero is not None
        self._keeper = RestKeeper(
            silent, model.tops, weakest, conditioning.hop_s, envelope=envelope, slack=_SLACK * weakest
        )
        self.restart()

    def restart(self) -> None:
        conditioning, floor = self._model.conditioning, self._model.floor
        self._keeper.restart()
        self._powers = HopPowers(conditioning, len(floor))
        self._features = SpanFeatures(conditioning.hop_s, floor)
        self._contact = None  # Nothing says how quiet a stranger's channel may be, and an envelope hides faint efforts.
        telling = len(floor) > 1 and conditioning.zero is None and not self._model.stranger
        if telling and (patterns := self._model.patterns) is not None:
            self._contact = Contact(patterns[:, : len(floor)], np.log(self._model.rest / floor), conditioning.hop_s)

    def process(self, hops: Array) -> Sensed:
        hops, jumps = self._keeper.process(self._powers.conditioned(hops))
        powers = self._powers.of(hops)
        frames = self._features.process(powers)
        contacts = self._contact.process(frames, powers) if self._contact else []
        return Sensed(frames, powers[:, : frames.shape[2]], jumps, contacts)
