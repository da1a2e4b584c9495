"""Draws the manual's pictures of generated data.

It needs matplotlib, PyVista, a display, and the folder `benchmarks` on Python's path.
"""

from pathlib import Path

import numpy as np
import pyvista
from isoseed_benchmarks import amr
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure
from vtkmodules.vtkFiltersGeometry import vtkCompositeDataGeometryFilter

import isoseed

IMAGES = Path(__file__).parent / "images"


def run(algorithm, dataset):
    algorithm.SetInputDataObject(dataset)
    algorithm.Update()
    return pyvista.wrap(algorithm.GetOutput())


def rippled_ball(size):
    """A smooth ball with one rough side."""
    x, y, z = np.mgrid[-1 : 1 : size * 1j, -1 : 1 : size * 1j, -1 : 1 : size * 1j]
    volume = pyvista.ImageData(dimensions=(size,) * 3)
    ripples = np.exp(-6 * ((x - 0.7) ** 2 + (y + 0.3) ** 2 + (z - 0.3) ** 2)) * np.sin(22 * y) * np.sin(22 * z)
    volume["f"] = (0.8 - np.sqrt(x * x + y * y + z * z) + 0.06 * ripples).ravel("F")
    return volume


def adaptive():
    volume, plotter = rippled_ball(65), pyvista.Plotter(shape=(1, 2), off_screen=True, window_size=(1000, 480))
    for side, surface in enumerate(
        (volume.isoseed.contour(0), volume.isoseed.adaptive_contour(0, triangle_budget=6000))
    ):
        plotter.subplot(0, side)
        plotter.add_mesh(surface, color="wheat", show_edges=True, edge_color="dimgray")
        plotter.add_text(f"{surface.n_cells:,} triangles", font_size=10)
        plotter.view_vector((1, 0.6, 0.4))
        plotter.camera.zoom(1.55)
    plotter.screenshot(IMAGES / "adaptive.png")


def hierarchy():
    def blob(x, y, z):
        x, y, z = x - 0.5, y - 0.5, z - 0.5
        return 0.36 - np.sqrt(x * x + y * y + z * z) + 0.05 * np.sin(11 * x + 1) * np.sin(9 * y + 1) * np.cos(8 * z)

    data, plotter = amr.boxes(blob, 2, 8, 3, 3), pyvista.Plotter(shape=(1, 2), off_screen=True, window_size=(1000, 480))
    _means, peer = amr.box_by_box(data)
    peer.SetValue(0, 0)
    peer.Update()
    merger = vtkCompositeDataGeometryFilter()
    surfaces = {"Contour": run(merger, peer.GetOutputDataObject(0)), "Propagating Contour": isoseed.contour(data, 0)}
    for side, (name, surface) in enumerate(surfaces.items()):
        plotter.subplot(0, side)
        plotter.add_mesh(
            surface,
            color="wheat",
            show_edges=True,
            edge_color="dimgray",
            backface_params={"color": "red", "ambient": 1},
        )
        plotter.add_text(name, font_size=10)
        plotter.view_vector((1, 0.6, 0.4))
        plotter.camera.zoom(1.5)
    plotter.link_views()
    plotter.screenshot(IMAGES / "amr.png")


def seeds_and_span_space():
    x, y = np.mgrid[0:6:61j, 0:6:61j]
    field = np.sin(1.7 * x) * np.cos(1.3 * y + 0.3 * x) + 0.15 * x
    image = pyvista.ImageData(dimensions=(61, 61, 1))
    image["f"] = field.ravel("F")
    figure = Figure((10, 3.5), layout="constrained")
    *maps, span = figure.subplots(1, 3)
    for axes, method in zip(maps, ("range-propagation", "level-sweep")):
        marked = run(isoseed.SeedSetBuilder(method=method, granularity="cells", mark_seeds=True), image)
        seeds = marked["IsSeed"].reshape(60, 60) > 0
        axes.contour(field.T, 12, linewidths=0.8)
        axes.plot(*np.argwhere(seeds.T).T + 0.5, "s", color="crimson", markersize=2.5)
        axes.set(title=f"{method}: {seeds.sum()} seeds", xticks=[], yticks=[], aspect=1)
    corners = np.array([field[:-1, :-1], field[1:, :-1], field[:-1, 1:], field[1:, 1:]])
    low, high = corners.min(axis=0), corners.max(axis=0)
    span.plot(low.ravel(), high.ravel(), ".", color="silver", markersize=2)
    span.plot(low[seeds.T], high[seeds.T], ".", color="crimson")
    span.fill_between([0, 0.5], 0.5, 1, alpha=0.2)
    span.set(title="Span space: the box is cut by 0.5", xlabel="Minimum", ylabel="Maximum", xlim=(0, 1), ylim=(0, 1))
    figure.savefig(IMAGES / "seeds.png")


def walk(cut, starts):
    """List the steps by which propagation reaches the cut squares from these."""
    reached, steps = list(starts), []
    for x, y in reached:
        for to in ((x + 1, y), (x - 1, y), (x, y + 1), (x, y - 1)):
            if to in cut and to not in reached:
                reached.append(to)
                steps.append(((x, y), to))
    return steps


def how_it_works(size=15, value=0.45):
    """Ranges, span space and propagation. The cells of a small 2D image stand for blocks."""
    x, y = np.mgrid[: size + 1, : size + 1]
    field = np.exp(-((x - 4.4) ** 2 + (y - 10.3) ** 2) / 13) + 0.8 * np.exp(-((x - 11.4) ** 2 + (y - 3.4) ** 2) / 8)
    image = pyvista.ImageData(dimensions=(size + 1, size + 1, 1))
    image["f"] = field.ravel("F")
    builder = isoseed.SeedSetBuilder(method="level-sweep", granularity="cells", connectivity="face", mark_seeds=True)
    marked = run(builder, image)
    seeds = marked["IsSeed"].reshape(size, size).T > 0
    corners = np.array([field[:-1, :-1], field[1:, :-1], field[:-1, 1:], field[1:, 1:]])
    low, high = corners.min(axis=0), corners.max(axis=0)
    cut = (low < value) & (value <= high)

    figure = Figure((10.5, 4.1), layout="constrained")
    ranges, span, walked = figure.subplots(1, 3)
    for axes, title in ((ranges, "1. Few blocks hold the isovalue"), (walked, "3. Seeds lead to all of them")):
        axes.pcolormesh(cut.T, cmap=ListedColormap(["white", "lightblue"]), edgecolors="gainsboro", linewidth=0.5)
        axes.set(title=title, xticks=[], yticks=[], aspect=1)
    ranges.contour(field.T, [value], colors="navy")

    span.fill_between([-0.03, value], value, 1.05, color="lightblue", alpha=0.5, linewidth=0)
    span.plot(low[~cut], high[~cut], ".", color="darkgray")
    span.plot(low[cut], high[cut], ".", color="navy")
    span.set(title="2. In span space they fill a corner", xlim=(-0.03, 1.05), ylim=(-0.03, 1.05), aspect=1)
    span.set(xlabel="A block's least value", ylabel="Its greatest value")
    span.set_xticks([value], ["isovalue"])
    span.set_yticks([value], ["isovalue"], rotation=90, va="center")

    squares, starts = ([tuple(at) for at in np.argwhere(marks)] for marks in (cut, cut & seeds))
    steps = walk(squares, starts)
    assert len(starts) + len(steps) == len(squares)
    for start, end in steps:
        arrow = {"arrowstyle": "->", "color": "navy", "shrinkA": 1, "shrinkB": 1}
        walked.annotate("", np.add(end, 0.5), np.add(start, 0.5), arrowprops=arrow)
    walked.plot(*np.argwhere(seeds & cut).T + 0.5, "o", color="crimson", label="Seed that this value cuts", zorder=5)
    walked.plot(*np.argwhere(seeds & ~cut).T + 0.5, "o", color="crimson", fillstyle="none", label="Other seed")
    walked.legend(loc="upper center", bbox_to_anchor=(0.5, 0), ncols=2, frameon=False, fontsize=9, handletextpad=0)
    figure.savefig(IMAGES / "how-it-works.png")


if __name__ == "__main__":
    adaptive()
    hierarchy()
    seeds_and_span_space()
    how_it_works()
