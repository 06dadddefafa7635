"""Planning again: what has begun, the old plan pushed later, and undoing needless moves."""
