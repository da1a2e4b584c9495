"""Provides general tools for kernels: sets, heaps, hashing, Morton codes, bits, vectors and exact keys."""
