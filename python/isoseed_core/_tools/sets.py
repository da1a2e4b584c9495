"""Disjoint sets (union-find), for kernels. `unite` names a set by its lowest member."""

from __future__ import annotations

from isoseed_core._runtime.compile import inline, kernel, unsigned
from isoseed_core._tools.arrays import Values


@inline
def find_set(parent: Values, member: int) -> int:
    """The name of a member's set. The path to it is halved on the way."""
    while parent[unsigned(member)] != member:
        parent[unsigned(member)] = parent[unsigned(parent[unsigned(member)])]
        member = parent[unsigned(member)]
    return member


@inline
def unite(parent: Values, a: int, b: int) -> bool:
    """Merge two members' sets. False if they were one already."""
    a, b = find_set(parent, a), find_set(parent, b)
    parent[unsigned(max(a, b))] = min(a, b)
    return a != b


@kernel
def name_sets(parent: Values) -> None:
    """Make each entry the name of its set. Negative entries belong to none."""
    for member in range(parent.size):
        if parent[member] >= 0:
            parent[member] = find_set(parent, member)
