"""The release, which results and studies record."""

__version__ = "0.2.0"
