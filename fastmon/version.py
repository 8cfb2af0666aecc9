"""The versions that results record."""

__version__ = "0.1.0"

# Raise this whenever a seed stops giving the same draws, and keep the old methods for the folders that began with them.
# Version 1 neither skips quiet rounds nor searches beyond the worst case's starting candidates.
STREAM_VERSION = 2
