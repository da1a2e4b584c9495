"""Random pipelines and changes to them, checked by VTK, closedness and volume. The long run is `scripts/fuzz`.

A new kind of data goes into `MAKERS` and `KINDS`. A new change or check is a method of `Trial` that `step` lists.
"""

import sys
import warnings
from typing import Any, NamedTuple

import numpy as np
import vtk
from vtkmodules.util.numpy_support import vtk_to_numpy

import isoseed
from isoseed_core._index.seeds import METHODS
from support import cells, cutting, data, surfaces

KINDS = ["image", "rectilinear", "curvilinear", "tetrahedra", "hexahedra", "mixed", "2D image", "sheet"]
KINDS += ["polyhedra", "quadratic tetrahedra", "quadratic hexahedra", *cells.KINDS]
MAKERS = {**data.KINDS, **cells.KINDS}
FLAT = {"2D image", "sheet"}
WARPED = {"curvilinear", "hexahedra"}  # the volume depends on how their faces are split
BY_EDGES = {"prisms", "clumps"}  # VTK adds points on diagonals of these, so their edges are scanned instead
STEPS = 10


class Case(NamedTuple):
    """What the checks of one step know of its data."""

    plain: Any  # a copy of the data set, with finite samples in double precision
    corners: list  # by cell: its samples
    missing: np.ndarray  # by cell: whether it is a hole
    value: float
    tie: bool  # whether the value is one of the samples


class Trial:
    """One pipeline. Each step changes something, updates, and compares."""

    def __init__(self, seed, kinds, dtypes, methods):
        self.rng, self.kinds, self.dtypes, self.methods = np.random.default_rng(seed), kinds, dtypes, methods
        self.contour, self.adaptive = isoseed.PropagatingContour(), isoseed.AdaptiveResolutionContour(tolerance=0)
        self.spectrum = isoseed.ContourSpectrum(number_of_samples=5)
        self.builders = []
        self.new_input()

    def pick(self, choices):
        return choices[self.rng.integers(len(choices))]

    def samples(self, dtype):
        """Smooth, noisy, or in plateaus; sometimes with NaN."""
        smooth = data.waves(data.coordinates(self.dataset), self.rng)
        values = self.pick([smooth, self.rng.normal(size=smooth.size), smooth.round(), smooth.clip(-1, 1)])
        values = (60 + 12 * values.clip(-4, 4)).astype(dtype)
        if values.dtype.kind == "f" and self.rng.random() < 0.2:
            values[self.rng.random(values.size) < 0.03] = self.pick([np.nan, np.inf])
        return values

    def new_input(self):
        self.kind = self.pick(self.kinds)
        shape = self.rng.integers(2, [11, 11, 20] if self.kind in KINDS[:3] else [7, 7, 7])
        self.dataset = MAKERS[self.kind](self.rng, tuple(shape.tolist()))
        if self.dataset.IsA("vtkPointSet") and self.rng.random() < 0.3:
            self.dataset = cells.mirrored(self.dataset)
        self.hidden = self.rng.random(self.dataset.GetNumberOfCells()) < self.pick([0, 0, 0, 0.1])
        if self.hidden.any():
            data.flag(self.dataset.GetCellData(), self.hidden, data.HIDDEN_CELL)
        self.new_array()
        self.connect()

    def new_array(self):
        data.with_scalars(self.dataset, self.samples(self.pick(self.dtypes)))

    def edit_samples(self):
        array = self.dataset.GetPointData().GetScalars()
        values = vtk_to_numpy(array)
        edited = self.rng.random(values.size) < self.pick([0.01, 0.5])
        values[edited] = self.samples(values.dtype)[edited]
        array.Modified()

    def new_builders(self):
        method = self.pick(self.methods)
        granularity = self.pick(["blocks", "cells"]) if method == "auto" or METHODS[method].on_blocks else "cells"
        seeds = isoseed.SeedSetBuilder(method=method, granularity=granularity)
        seeds.SetConnectivity(self.pick(["face", "edge", "vertex"]))
        index = isoseed.SpanSpaceIndex(structure=self.pick(["kd-tree", "interval-tree", "segment-tree"]))
        self.builders = self.pick([[], [seeds], [index], [seeds, index], [seeds, index]])
        self.connect()

    def new_options(self):
        self.contour.SetNumberOfThreads(self.pick([1, 2, 3]))
        for name in ("ComputeNormals", "ComputeScalars", "ComputeGradients", "FlipNormals", "ColorRegions"):
            getattr(self.contour, f"Set{name}")(self.rng.random() < 0.5)

    def connect(self):
        chain = [*self.builders, self.contour]
        if self.dataset.IsA("vtkUnstructuredGrid") and getattr(chain[0], "GetMethod", str)() == "range-propagation":
            chain[0].SetMethod("auto")
        for first in (chain[0], self.adaptive, self.spectrum):
            first.SetInputData(self.dataset)
        for before, after in zip(chain, chain[1:]):
            after.SetInputConnection(before.GetOutputPort())

    def step(self):
        self.pick([self.new_input, self.new_array, self.edit_samples, self.new_builders, self.new_options])()
        samples = data.point_array(self.dataset).astype(float)
        corners = [samples[ids] for ids in data.cell_points(self.dataset)]
        missing = self.hidden | [not np.isfinite(values).all() for values in corners]
        finite = np.nan_to_num(samples, nan=60, posinf=60)
        tie = self.rng.random() < 0.3
        value = self.pick(finite) if tie else float(self.rng.integers(40, 80)) + 0.375
        # In double precision, as VTK's filters round the isovalue, or differences, to the samples' type.
        case = Case(data.with_scalars(data.copy_of(self.dataset), finite), corners, missing, value, tie)
        self.contour.SetValues([value])
        if missing.all():
            assert data.output_of(self.contour).GetNumberOfCells() == 0
            return
        chances = {self.check_surface: 1, self.check_solid: 0.4, self.check_spectrum: 0.2, self.check_seams: 0.3}
        for check, chance in chances.items():
            if self.rng.random() < chance:
                check(case)

    def domain(self, case):
        """The cells that are not holes, in a form that VTK contours rightly."""
        return surfaces.without_cells(FOR_VTK.get(self.kind, lambda same: same)(case.plain), case.missing)

    def check_surface(self, case):
        """The points and the number of triangles are VTK's."""
        ours, (plain, _, missing, value, tie) = data.output_of(self.contour), case
        if self.kind == "image" and not missing.any():
            theirs = surfaces.flying_edges(plain, value)
            surfaces.assert_same_surface(ours, theirs)
            if self.rng.random() < 0.3:
                self.adaptive.SetIsovalue(value)
                surfaces.assert_same_surface(data.output_of(self.adaptive), theirs)
            return
        rest = self.domain(case)
        if self.kind in BY_EDGES:
            crossings = surfaces.edge_crossings(rest, value)
            surfaces.nearest(data.coordinates(ours), data.coordinates(crossings), 1e-4)
            assert self.kind == "clumps" or ours.GetNumberOfPoints() == crossings.GetNumberOfPoints()
        elif self.kind == "Bezier" and np.isclose(data.point_array(rest), value, rtol=1e-12).any():
            return  # rounding decides on which side such a value falls
        elif tie:  # Contour drops the cells that collapse at a tie, so it is asked for a value just below
            theirs = used_points_of(surfaces.vtk_contour(rest, np.nextafter(value, 0)))
            surfaces.nearest(data.coordinates(theirs), data.coordinates(ours), 1e-4)
            assert ours.GetNumberOfCells() >= theirs.GetNumberOfCells()
        else:
            theirs = used_points_of(surfaces.vtk_contour(rest, value))
            surfaces.assert_same_points(ours, theirs, merged=True)
            assert self.kind == "collapsed" or ours.GetNumberOfCells() == theirs.GetNumberOfCells()

    def check_solid(self, case):
        """The two sides of a capped surface are closed, face outward, and share out the domain's volume."""
        if self.kind in FLAT:
            return
        options, volumes = {"capping": True, "output_points_precision": self.pick([0, 1])}, []
        for flip in (False, True):
            solid = isoseed.contour(self.dataset, case.value, flip_normals=flip, **options)
            assert surfaces.unbalanced_edges(solid) == []
            volumes.append(surfaces.volume(solid))
        clean = isoseed.contour(self.dataset, case.value, remove_degenerate_triangles=True, **options)
        surfaces.assert_closed_manifold(clean)
        whole = (cells.volume_of if self.kind in cells.KINDS else surfaces.domain_size)(self.domain(case))
        assert abs(surfaces.volume(clean) - volumes[0]) < 1e-4 * whole
        slack = whole * (0.05 if self.kind in WARPED else 1e-4)
        assert min(volumes) > -slack and abs(sum(volumes) - whole) < slack, (volumes, whole)

    def check_seams(self, case):
        """In parts, or with copies of its points, the data gives the surface of the whole, of a cell array too."""
        whole, value = data.copy_of(self.dataset), case.value
        options = self.pick([{}, {"capping": True}, {"capping": True, "flip_normals": True}, {"color_regions": True}])
        if self.rng.random() < 0.4:
            data.add_array(whole.GetCellData(), "c", self.rng.normal(size=whole.GetNumberOfCells()))
            options, value = {**options, "array_name": "c"}, 0.1
        found, right = (isoseed.contour(at, value, **options) for at in (cutting.with_seams(whole, self.rng), whole))
        if "capping" in options and self.kind not in FLAT:
            assert surfaces.unbalanced_edges(found) == []
        # Parts join face to face, and cells beside a hole may touch along an edge alone.
        has_holes = self.hidden.any() if "array_name" in options else case.missing.any()
        if not (has_holes and "array_name" in options):
            for measure in (surfaces.area, surfaces.length):
                assert abs(measure(found) - measure(right)) <= 1e-4 * measure(right) + 1e-6
        if not has_holes:
            surfaces.assert_same_points(found, right, merged=touches_itself(right))
            assert proper_cells(found) == proper_cells(right)

    def check_spectrum(self, case):
        """The numbers of cut cells are those of a scan."""
        table = data.output_of(self.spectrum).GetRowData()
        levels, cut = (vtk_to_numpy(table.GetArray(name)) for name in ("Isovalue", "CutCells"))
        low, high = np.array([(c.min(), c.max()) for c, gone in zip(case.corners, case.missing) if not gone]).T
        assert cut.tolist() == [((low < level) & (level <= high)).sum() for level in levels]


def with_hexahedra(mesh):
    """VTK adds points inside a polyhedron. Ours are all cubes of a lattice, so it is given hexahedra instead."""
    listed = [
        (vtk.VTK_HEXAHEDRON, np.sort(ids)[[0, 1, 3, 2, 4, 5, 7, 6]]) if len(ids) == 8 else (mesh.GetCellType(n), ids)
        for n, ids in enumerate(data.cell_points(mesh))
    ]
    return data.with_scalars(data.unstructured(data.coordinates(mesh), listed), data.point_array(mesh))


def with_linear_cells(mesh):
    """VTK crashes on convex point sets, so it is given the cells that they were made from."""
    return data.with_scalars(cells.without_point_sets(mesh), data.point_array(mesh))


FOR_VTK = {"polyhedra": with_hexahedra, "point sets": with_linear_cells, "Bezier": cells.as_lagrange}


def touches_itself(surface):
    """Whether an edge has more than two triangles, as in a concave cell. Parts leave its two sheets apart."""
    ids = surfaces.triangles(surface)
    return np.unique(ids << 32 | np.roll(ids, -1, axis=1)).size < ids.size


def proper_cells(surface):
    """Count the cells, without the triangles that name a point twice. Welding drops those."""
    ids = np.sort(surfaces.triangles(surface), axis=1)
    return surface.GetNumberOfCells() - (ids[:, 1:] == ids[:, :-1]).any(axis=1).sum()


def used_points_of(surface):
    """VTK keeps the points of the triangles that it drops."""
    clean = vtk.vtkCleanPolyData()
    clean.PointMergingOff()
    return data.output_of(clean, surface)


def run(seeds, kinds=KINDS, dtypes=data.DTYPES, methods=("auto", *METHODS)):
    """The number of cases compared. A difference raises, with the seed that repeats it."""
    cases = 0
    for seed in seeds:
        trial = Trial(seed, kinds, dtypes, methods)
        for step in range(STEPS):
            try:
                trial.step()
            except AssertionError as error:
                raise AssertionError(f"seed {seed}, step {step}, {trial.kind}: {error}") from error
            cases += 1
    return cases


if __name__ == "__main__":
    warnings.simplefilter("error")
    vtk.vtkOutputWindow.SetInstance(window := vtk.vtkStringOutputWindow())
    count, first = (int(word) for word in [*sys.argv[1:], *["20000", "0"][len(sys.argv) - 1 :]])
    cases = run(range(first, first + count // STEPS))
    sys.exit(window.GetOutput()[:2000] or print(f"{cases:,} cases, no difference"))
