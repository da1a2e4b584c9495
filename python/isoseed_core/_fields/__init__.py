"""Holds samples on cells. Each kind of field has a folder, and the later stages see only its `interfaces`."""
