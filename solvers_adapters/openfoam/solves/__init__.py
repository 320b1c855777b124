"""Running OpenFOAM on a working copy: each kind of solve, and when it ends."""
