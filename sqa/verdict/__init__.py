"""Whether to trust a band: the checks that hold under any estimator, their limits, and the verdict."""
