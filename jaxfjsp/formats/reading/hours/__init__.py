"""The hours in which machines, people and tools work."""
