"""The exceptions that IsoSeed raises on purpose."""

from collections.abc import Collection


class IsoSeedError(ValueError):
    """Input that cannot be used. The message is one line that names the cause and the remedy."""

    __module__ = "isoseed_core"


class DamagedError(IsoSeedError):
    """A stored structure contradicts itself or its data set."""


class NoNumbaError(IsoSeedError):
    """numba cannot be imported, so no filter can run."""


class AbortedError(Exception):
    """The host application asked the running job to stop."""


def require_choice(what: str, value: object, choices: Collection[str]) -> str:
    """Return `value` if it is one of `choices`."""
    if not isinstance(value, str) or value not in choices:
        raise IsoSeedError(f"no {what} named {quoted(value)}. Choose from: {', '.join(choices)}.")
    return value


def quoted(text: object) -> str:
    """Return a user's text in quotes and on one line."""
    return f'"{one_line(text)}"'


def one_line(text: object) -> str:
    """Return the text with its line breaks and other control characters spelled out."""
    return "".join(c if c.isprintable() else c.encode("unicode_escape").decode() for c in str(text))
