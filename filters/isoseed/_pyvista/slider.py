"""Shows a contour in a PyVista plotter, with a slider for its isovalue."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any, Callable

from isoseed_core._runtime.errors import IsoSeedError


def add_slider(
    plotter: Any,
    surface_at: Callable[[float], Any],
    value: float,
    ends: tuple[float, float],
    display: Mapping[str, Any],
) -> Any:
    """Add the surface and its slider, and return the surface's actor. `display` holds keywords of `add_mesh`."""
    surface, shown = surface_at(value), [value]
    if surface.n_points == 0:
        raise IsoSeedError(f"there is no surface at {value:g}. Start the slider at another value.")
    title = surface.active_scalars_name or "Isovalue"
    plain = {} if {"scalars", "color", "cmap"} & set(display) else {"color": plotter.theme.color}
    by_isovalue = {"clim": ends} if display.get("scalars", title) == title else {}
    actor = plotter.add_mesh(surface, **{**plain, **by_isovalue, **display})
    if "smooth_shading" not in display:
        actor.prop.interpolation = "gouraud"  # the keyword would compute normals again, though the surface has them

    def move(value: float) -> None:
        if value != shown[0]:
            surface.copy_from(surface_at(value), deep=False)
            shown[0] = value

    decimals = max(3 - math.floor(math.log10(ends[1] - ends[0])), 1)
    form = f"%.{decimals}f" if decimals <= 6 and max(map(abs, ends)) < 1e9 else "%.5g"
    plotter.add_slider_widget(
        move, ends, value=value, title=title, interaction_event="always", fmt=form, style="modern"
    )
    return actor
