"""The whole job of a full-resolution contour, from an isovalue to the finished surface."""
