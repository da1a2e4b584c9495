"""Contours a grid at adaptive resolution, with an octree whose leaves are large where the field is plain.

See Laramee 2000.
"""
