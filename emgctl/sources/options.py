"""The `name=value` parts of a source's argument."""

from collections.abc import Collection, Mapping

from emgctl.errors import EmgctlError, did_you_mean


def split_option(
    source: str, part: str, known: Collection[str], fixes: Mapping[str, str] | None = None
) -> tuple[str, str]:
    """The name, which must be a known one, and the value. `fixes` has advice for some names that are not."""
    name, _, value = (word.strip() for word in part.partition("="))
    if name not in known:
        raise EmgctlError(f'{source} has no option "{name}"', fix=(fixes or {}).get(name) or did_you_mean(name, known))
    return name, value


def unusable(source: str, part: str, name: str, *examples: object) -> EmgctlError:
    """The error for a known option with a bad value."""
    forms = " or ".join(f"{name}={example}" for example in examples)
    return EmgctlError(f'{source} cannot use "{part}"', fix=f"write it like {forms}.")
