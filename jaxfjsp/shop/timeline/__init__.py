"""A schedule as a planner reads it: calendar dates, and how each order fares."""
