"""The detector for votes. It never follows the wearing."""

from emgctl.methods.windows.detector import WindowDetector
from emgctl.methods.windows.votes.evidence import Votes


class VoteDetector(WindowDetector):
    def _new_evidence(self) -> Votes:
        return Votes(self._model)
