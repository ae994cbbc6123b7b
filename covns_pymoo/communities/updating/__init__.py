"""Adding graphs to a result, whose past stays as it is."""
