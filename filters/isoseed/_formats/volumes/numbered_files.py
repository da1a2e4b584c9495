"""Expands the pattern with which a MetaImage or NRRD header names a row of data files."""

from __future__ import annotations

import re


def numbered_names(entry: str, count: int) -> list[str]:
    """Return at most `count` names for an entry such as "slice%03d.raw 1 90 1": pattern, first, last and step."""
    pattern, numbers = re.fullmatch(r"(.*?)((?:\s+-?\d+){0,4})", entry, re.DOTALL).groups()  # type: ignore[union-attr]
    given = [int(word) for word in numbers.split()]
    first = given[0] if given else 1
    last = given[1] if len(given) > 1 else first + count - 1
    step = given[2] if len(given) > 2 else max((last - first) // count, 1)
    most = min(count, 1_000_000)  # a header may promise any number
    return [pattern % number for number in range(first, last + (1 if step > 0 else -1), step)[:most]]
