"""The folder that results are saved to and resumed from. docs/formats.md describes it."""
