"""Shops kept as tables: CSV, TSV and spreadsheets."""
