"""Adaptive resolution: an octree over a grid's cells, cut where the field is plain (Laramee 2000)."""
