"""From positions to timetables to objective values."""
