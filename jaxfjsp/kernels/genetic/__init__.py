"""The usual operators of genetic algorithms for the flexible job shop."""
