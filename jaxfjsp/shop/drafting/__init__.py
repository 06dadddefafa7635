"""Turning a shop as it was given into checked arrays."""
