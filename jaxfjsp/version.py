"""The release, which results and studies record."""

__version__ = "0.1.0"
