"""Unstructured meshes: cells of any type and dimension, listed by their points."""
