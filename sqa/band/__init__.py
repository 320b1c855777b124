"""The band about the base solution: what an estimator hands in, and the terms that are made of it."""
