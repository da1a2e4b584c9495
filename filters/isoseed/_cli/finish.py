"""Declares the options of `isoseed contour` that choose regions and finish the surface."""

from __future__ import annotations

import argparse
from typing import Any


def add_arguments(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("regions")
    mode = group.add_mutually_exclusive_group()
    mode.add_argument("--largest", type=int, metavar="N", help="keep the N largest regions")
    mode.add_argument(
        "--closest", type=float, nargs=3, metavar=("X", "Y", "Z"), help="keep the region nearest this point"
    )
    group.add_argument(
        "--minimum-region-size", type=int, default=0, metavar="N", help="drop regions of fewer triangles"
    )
    group.add_argument("--color-regions", action="store_true", help="add the point array RegionId")
    group = parser.add_argument_group("surface")
    group.add_argument("--capping", action="store_true", help="close the surface at the boundary of the data")
    group.add_argument("--no-join-seams", action="store_true", help="keep each block, and each copy of a point, apart")
    group.add_argument("--flip-normals", action="store_true", help="make the lower values the inside")
    group.add_argument("--remove-degenerate-triangles", action="store_true", help="merge coincident points")
    group.add_argument("--generate-strips", action="store_true", help="write triangle strips")


def region_options(options: argparse.Namespace) -> dict[str, Any]:
    """Return the keywords of PropagatingContour for the region options that were given."""
    chosen = {
        name: getattr(options, name) for name in ("minimum_region_size", "color_regions") if getattr(options, name)
    }
    if options.largest is not None:
        chosen.update(region_mode="largest", number_of_largest_regions=options.largest)
    if options.closest is not None:
        chosen.update(region_mode="closest", closest_point=options.closest)
    return chosen


def surface_options(options: argparse.Namespace) -> dict[str, Any]:
    names = ("capping", "flip_normals", "remove_degenerate_triangles", "generate_strips")
    return {name: True for name in names if getattr(options, name)}
