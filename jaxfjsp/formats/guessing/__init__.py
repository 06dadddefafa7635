"""The first step: looking at the sheets of a file, and proposing a mapping for them."""
