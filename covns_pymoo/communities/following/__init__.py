"""How `track` fits its model: the choice of settings, runs, their consensus, and replicates."""
