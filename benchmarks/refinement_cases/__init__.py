"""Small OpenFOAM cases that set none of the estimators' constants, and the right answer to each.

A case is the folder `common` with its own folder laid over it. `level` in its blockMeshDict multiplies the
cells each way, and keeps the points of level 1. Nothing in this package uses `sqa`.
"""
