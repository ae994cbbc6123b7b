"""One look at what was read, whatever its format, for signs that it was meant otherwise."""
