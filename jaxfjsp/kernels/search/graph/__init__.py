"""The disjunctive graph of a schedule, which the local searches change move by move."""
