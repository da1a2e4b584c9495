"""Samples on cells. Each kind of field has a folder, and the later stages see only the interfaces in `field`."""
