"""Measure the largest piece of an isosurface in PyVista, at a value that the spectrum suggests.

python examples/pyvista_contour.py
"""

import pyvista

mesh = pyvista.Wavelet(extent=(-30, 30, -30, 30, -30, 30))
value = mesh.isoseed.spectrum().field_data["SuggestedIsovalues"][0]
solid = mesh.isoseed.contour(value, region_mode="largest", capping=True)
print(f"{value:.1f}: {solid.n_cells:,} triangles, {solid.n_open_edges} open edges, volume {solid.volume:,.0f}")
