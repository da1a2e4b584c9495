"""The contour spectrum: what each isovalue would give, from one pass over the cells."""
