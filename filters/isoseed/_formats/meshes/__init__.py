"""Readers for VTK's own files and for those of simulations."""
