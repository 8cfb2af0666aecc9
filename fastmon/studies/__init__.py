"""Grids of experiments, from a file or from Python."""
