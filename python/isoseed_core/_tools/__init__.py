"""Small general structures for kernels: sets, heaps, hashing, Morton codes, bits, vectors and exact keys."""
