"""`sqa check`: a test of an adapter against the promises of the solver interface."""
