"""Structured grids of one to three dimensions: images, rectilinear and curvilinear grids."""
