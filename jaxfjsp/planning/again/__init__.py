"""Planning again: what has happened, what must stay, and how the rest moves least."""
