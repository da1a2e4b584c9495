"""Finds the blocks that an isovalue cuts: seed methods, search structures, propagation and their verification."""
