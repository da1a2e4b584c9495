"""The `isoseed-paraview` command. This package has no public Python names."""
