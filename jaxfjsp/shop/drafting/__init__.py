"""Turning the optional features of a shop, as given, into checked arrays."""
