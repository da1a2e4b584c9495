"""Turns AMR data and hyper tree grids into fields of the core. Both are called hierarchies here."""
