"""The engineering part of the suite: flows through OpenFOAM and SU2, with the outputs that people quote."""
