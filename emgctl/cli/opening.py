"""Opening a source for a command that has no other use for the plugins."""

import sys

from emgctl.app.remote import naming_the_holder
from emgctl.sources.base import Source, SourceRequest
from emgctl.sources.registry import BUILT_IN, open_source


def open_any_source(spec: str, request: SourceRequest) -> Source:
    extra = None
    if spec.partition(":")[0] not in BUILT_IN:
        from emgctl.bus import Bus

        extra = Bus.discover(lambda problem: print(problem, file=sys.stderr)).sources
    with naming_the_holder(spec):
        return open_source(spec, request, extra)
