"""Benchmark text: the forms that are a header and a stream of numbers."""
