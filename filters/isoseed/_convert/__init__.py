"""Converts between VTK's data sets and the core's arrays."""
