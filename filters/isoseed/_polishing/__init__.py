"""Smooths and reduces a finished surface."""
