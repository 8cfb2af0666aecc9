"""The engine: `loops` play a group of runs, `group` drives them in slices, and `scheduler` spreads the groups."""
