"""Samples on boxes of several levels: AMR data, and hyper tree grids. `field` describes the method."""
