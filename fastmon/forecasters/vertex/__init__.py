"""Forecasters that keep their weights on the pieces of v."""
