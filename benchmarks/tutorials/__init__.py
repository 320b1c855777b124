"""The parts of the benchmark that takes `sqa` through OpenFOAM's own tutorials."""
