"""One reader for each format of scans, pictures and arrays. Each returns a `Scan`."""
