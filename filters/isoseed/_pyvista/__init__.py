"""Adds `mesh.isoseed` to PyVista, which imports this package through its entry point."""

import pyvista

from isoseed._pyvista.accessor import Accessor

pyvista.register_dataset_accessor("isoseed", pyvista.DataObject)(Accessor)
