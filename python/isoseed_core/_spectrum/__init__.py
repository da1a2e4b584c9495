"""The contour spectrum: what each isovalue would give, without contouring at any of them."""
