"""Workbooks and folders, whose sheets are linked by the names of products and machines."""
