"""Runs AdaptiveResolutionContour once, and returns its surface and its statistics."""

from isoseed import AdaptiveResolutionContour
from support.data import output_of


def adaptive(dataset, value, **options):
    contour = AdaptiveResolutionContour(values=value, **options)
    return output_of(contour, dataset), contour.GetStatistics()
