"""IsoSeed's benchmarks. Run them with scripts/benchmark; docs/performance.md gives the method."""
