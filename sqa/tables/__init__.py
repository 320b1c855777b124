"""Readers for grid-study tables (`studies`) and solver histories (`histories`).

Both open a file with `formats`, go on with `grids` or `runs`, and deliver a `Series`. Every column and row is
either used, or named in a remark that says why not.
"""
