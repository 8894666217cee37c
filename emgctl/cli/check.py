"""`emgctl check`: load a mapping without starting anything, and say what to expect of it."""

import argparse
import json
import sys
from contextlib import redirect_stdout

from emgctl.bus import Bus
from emgctl.errors import counted, printable
from emgctl.mapping.effects import effects
from emgctl.mapping.loader import load_mapping
from emgctl.mapping.review import review
from emgctl.mapping.schema import mapping_schema
from emgctl.options import LockRule


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("mapping", metavar="MAPPING", nargs="?", help="a path, or the name of a ready mapping")
    parser.add_argument("--schema", action="store_true", help="print a JSON Schema of mappings, for editors")
    parser.add_argument("--profile", help="also check against this profile's gestures and lock")


def run(args: argparse.Namespace) -> int:
    if (args.mapping is not None) == args.schema:
        args.usage_error("give either a MAPPING or --schema")
    with redirect_stdout(sys.stderr):  # A plugin may print as it is imported.
        catalogue = Bus.discover(lambda problem: print(f"warning: {problem}", file=sys.stderr)).catalogue
    if args.schema:
        print(json.dumps(mapping_schema(catalogue), indent=2))
        return 0
    if args.profile is None:
        mapping, profile_lock = load_mapping(args.mapping, catalogue), LockRule()
    else:
        from emgctl.storage.profile import Profile  # Brings in numpy.

        profile = Profile.load(args.profile)
        mapping, profile_lock = (
            load_mapping(args.mapping, catalogue, profile.gestures, profile.followable),
            profile.lock,
        )
    for remark in review(mapping, mapping.lock_over(profile_lock)):
        print(remark)
    bindings = counted(len(mapping.bindings), "binding")
    print(printable(f"{mapping.name}: ok, {bindings} in {counted(len(mapping.layers), 'layer')}."))
    for sentence in effects(mapping, catalogue):
        print(printable(sentence))
    if args.profile is None:
        print("Add --profile to check the names of the gestures too.")
    return 0
