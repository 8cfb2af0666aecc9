"""The engine: `rounds` and `blocks` are its loops, `group` drives them in slices, and `scheduler` spreads the work."""
