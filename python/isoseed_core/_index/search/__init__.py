"""Provides the search structures, which find the ranges that hold a key."""

from __future__ import annotations

from isoseed_core._index.search.base import SearchStructure
from isoseed_core._index.search.interval_tree import IntervalTree
from isoseed_core._index.search.kd_tree import KdTree
from isoseed_core._index.search.segment_tree import SegmentTree

STRUCTURES: dict[str, type[SearchStructure]] = {kind.name: kind for kind in (KdTree, IntervalTree, SegmentTree)}
