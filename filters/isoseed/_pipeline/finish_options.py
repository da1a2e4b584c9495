"""The options of both contour filters that say what is done to a surface after extraction."""

from __future__ import annotations

from isoseed._pipeline.options import finite_numbers, option, switch, vector, whole_number
from isoseed_core._runtime.errors import require_choice
from isoseed_core._surface.requests import PLAIN, REGION_MODES, Finish, Regions


class FinishOptions:
    """Declares regions, caps and the other finishing steps."""

    SetRegionMode, GetRegionMode = option("all", 'Which connected regions to keep: "all", "largest" or "closest".')
    SetNumberOfLargestRegions, GetNumberOfLargestRegions = option(1, 'How many regions "largest" keeps.')
    SetClosestPoint, GetClosestPoint = vector((0.0, 0.0, 0.0), '"closest" keeps the region with the nearest point.')
    SetMinimumRegionSize, GetMinimumRegionSize = option(0, "Drop regions of fewer triangles, before the mode chooses.")
    SetColorRegions, GetColorRegions, ColorRegionsOn, ColorRegionsOff = switch(False, "Add RegionId, largest first.")
    SetCapping, GetCapping, CappingOn, CappingOff = switch(False, "Close the surface at the domain's boundary.")
    SetFlipNormals, GetFlipNormals, FlipNormalsOn, FlipNormalsOff = switch(False, "Make the lower side the inside.")
    (
        SetRemoveDegenerateTriangles,
        GetRemoveDegenerateTriangles,
        RemoveDegenerateTrianglesOn,
        RemoveDegenerateTrianglesOff,
    ) = switch(False, "Merge coincident points, and drop triangles without area.")
    SetGenerateStrips, GetGenerateStrips, GenerateStripsOn, GenerateStripsOff = switch(False, "Give triangle strips.")

    def _checked_finish(self) -> Finish:
        regions = Regions(
            require_choice("region mode", self.GetRegionMode(), REGION_MODES),
            whole_number("NumberOfLargestRegions", self.GetNumberOfLargestRegions(), 1),
            finite_numbers("ClosestPoint", self.GetClosestPoint(), 3),
            whole_number("MinimumRegionSize", self.GetMinimumRegionSize(), 0),
            self.GetColorRegions(),
        )
        switches = (
            self.GetCapping(),
            self.GetFlipNormals(),
            self.GetRemoveDegenerateTriangles(),
            self.GetGenerateStrips(),
        )
        return Finish(regions, *switches) if regions.are_needed or any(switches) else PLAIN
