"""OpenFOAM's equations written again, at its order and at a higher one, for reconstruction."""
