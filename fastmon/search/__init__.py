"""The search behind the `worst-case` adversary. docs/rates.md describes it."""
