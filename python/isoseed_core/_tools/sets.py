"""Keeps disjoint sets (union-find), for kernels. `unite` names a set by its lowest member."""

from __future__ import annotations

from isoseed_core._runtime.compile import inline, kernel, unsigned
from isoseed_core._tools.arrays import Values


@inline
def find_set(parent: Values, member: int) -> int:
    """Return the name of a member's set, and halve the path to it on the way."""
    while parent[unsigned(member)] != member:
        parent[unsigned(member)] = parent[unsigned(parent[unsigned(member)])]
        member = parent[unsigned(member)]
    return member


@inline
def unite(parent: Values, a: int, b: int) -> bool:
    """Merge the sets of two members. Return False if they were one set already."""
    a, b = find_set(parent, a), find_set(parent, b)
    parent[unsigned(max(a, b))] = min(a, b)
    return a != b


@kernel
def name_sets(parent: Values) -> None:
    """Make each entry the name of its set. Negative entries belong to none."""
    for member in range(parent.size):
        if parent[member] >= 0:
            parent[member] = find_set(parent, member)
