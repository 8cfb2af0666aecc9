"""Turning results into figures, an HTML page and LaTeX."""
