"""Answers for a planner: a plan in words, quotes, and plans side by side."""
