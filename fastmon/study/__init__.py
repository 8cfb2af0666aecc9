"""Grids of games, forecasters, adversaries and horizons."""
