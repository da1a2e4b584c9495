"""Runs the filters without a pipeline."""

from __future__ import annotations

import warnings
from collections.abc import Iterable
from typing import Any, TypeVar

from isoseed import _late as late
from isoseed._cache import storage
from isoseed._convert import composite
from isoseed._filters.propagating_contour import PropagatingContour
from isoseed._filters.seed_set_builder import SeedSetBuilder
from isoseed._pipeline.algorithm import Algorithm
from isoseed._pipeline.contour_filter import ContourFilter
from isoseed._pipeline.interrupts import guard
from isoseed._pipeline.options import whole_number
from isoseed._pipeline.ports import Bridged
from isoseed._pipeline.verifier import Verifier
from isoseed_core._runtime.errors import IsoSeedError

Contour = TypeVar("Contour", bound=ContourFilter[Any])


def contour(dataset: Any, values: Iterable[float] | float, **options: Any) -> Any:
    """Contour a data set at one value or several, and return the polydata.

    `options` are the keywords of `PropagatingContour`. The parts of a composite give one polydata, merged along
    their seams. Bad input raises `IsoSeedError`. Each call indexes the data anew: to sweep values, keep a filter.

    >>> from vtkmodules.vtkImagingCore import vtkRTAnalyticSource
    >>> source = vtkRTAnalyticSource()
    >>> _ = source.Update()
    >>> contour(source.GetOutput(), 150, compute_normals=False).GetNumberOfCells()
    5768
    """
    with guard:  # the filter is freed inside it, since Python drops an interrupt that comes during a `__del__`
        return run(merging(contour_filter(PropagatingContour, values, options)), dataset)


def contour_filter(kind: type[Contour], values: Iterable[float] | float, options: dict[str, Any]) -> Contour:
    algorithm = kind(values=values, **options)
    if algorithm.GetNumberOfContours() == 0 and algorithm._refused_count is None:
        raise IsoSeedError("no isovalue was given. Give a number, or a list of them.")
    return algorithm


def verify(dataset: Any, max_values: int | None = None, **options: Any) -> late.Verdict:
    """Check that at every distinct value, propagation from the seeds reaches exactly what a scan finds.

    `options` are the keywords of `SeedSetBuilder`. Without any, a data set's own seeds are checked, if it has
    them. At most `max_values` values are checked; by default, large data is checked at a sample of them. The
    result has `complete`, `seeds`, `distinct_values`, `checked_values`, and `missed`: (value, nodes) pairs.

    >>> from vtkmodules.vtkImagingCore import vtkRTAnalyticSource
    >>> source = vtkRTAnalyticSource()
    >>> _ = source.Update()
    >>> verdict = verify(source.GetOutput(), method="level-sweep", granularity="cells")
    >>> verdict.complete, verdict.checked_values == verdict.distinct_values
    (True, True)
    """
    verifier = Verifier(None if max_values is None else whole_number("max_values", max_values, 1))
    stored = not options and hasattr(dataset, "IsA") and has_seeds(dataset)
    return verdict_of(verifier, dataset if stored else run(SeedSetBuilder(**options), dataset))


def has_seeds(data: Any) -> bool:
    return any(storage.holds(dataset, "seeds") for dataset in composite.datasets(data).values())


def verdict_of(verifier: Verifier, data: Any) -> late.Verdict:
    """Verify each part of the data, and add the verdicts up."""
    run(verifier, data)
    seeds, values, checked = (sum(verdict[column] for verdict in verifier.verdicts) for column in range(3))  # type: ignore[misc]
    return late.Verdict(seeds, values, checked, tuple(miss for verdict in verifier.verdicts for miss in verdict.missed))


def run(algorithm: Algorithm[Any], data: Any) -> Any:
    """Return a filter's output for this input. Its error is raised, and its warnings go to Python's."""
    if not hasattr(data, "GetDataObjectType"):
        raise IsoSeedError(
            f"the input is a {type(data).__name__}. Give a VTK data set, or use isoseed_core.Volume for an array."
        )
    algorithm.SetInputData(data)
    return updated(algorithm)


def updated(algorithm: Bridged) -> Any:
    """Do what `run` does, for a filter that has its input already, or for a source."""
    messages: list[tuple[str, str]] = []
    algorithm._reporter.listener = lambda *message: messages.append(message)
    algorithm.Update()
    for severity, text in messages:
        if severity == "Error":
            algorithm.Modified()
            raise IsoSeedError(text)
        warnings.warn(text, RuntimeWarning, stacklevel=4)
    output = algorithm.GetOutput()
    result = output.NewInstance()
    result.ShallowCopy(output)
    return result


def merging(algorithm: Contour) -> Contour:
    """Make a contour filter give one polydata for a composite, merged along its seams, and return the filter."""
    algorithm._SetMergesParts(True)
    return algorithm
