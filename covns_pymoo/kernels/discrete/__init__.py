"""Searches that are compiled around the functions of a problem or a move, which a user may have written."""
