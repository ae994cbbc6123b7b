"""The bookkeeping behind CoVNS: setting up demes, quotas, and the tally of migrants."""
