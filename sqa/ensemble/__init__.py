"""Statistics of realizations, and of values that lie near each other on the mesh."""
