"""What a finished study writes: CSV files, tables and pictures."""
