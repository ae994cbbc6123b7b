"""How `track` fits its model: cross-validation, the search over time scales, sweeps and the bootstrap."""
