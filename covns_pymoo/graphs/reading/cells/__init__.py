"""Rows of text cells, and what a cell may hold: a title, a number or a date."""
