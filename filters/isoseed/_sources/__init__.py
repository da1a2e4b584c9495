"""The public algorithms that read a file themselves, one file each."""
