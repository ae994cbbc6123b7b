"""Likelihoods: how edges depend on the groups."""
