"""Drag an isosurface through a volume in PyVista. The surface is coloured by its height.

python examples/pyvista_slider.py
"""

import pyvista

mesh = pyvista.Wavelet(extent=(-60, 60, -60, 60, -60, 60))
mesh["Height"] = mesh.points[:, 2]

plotter = pyvista.Plotter()
actor = mesh.isoseed.add_slider(plotter, 150, scalars="RTData", display={"scalars": "Height"})
plotter.add_mesh(mesh.outline(), color="black")
print(f"{actor.mapper.dataset.n_cells:,} triangles")
plotter.show()
