"""The versions that results record."""

__version__ = "0.1.0"

# Raise this whenever a seed stops giving the same draws: stored runs are then never extended.
STREAM_VERSION = 1
