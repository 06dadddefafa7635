"""The parts of a Gantt chart."""
