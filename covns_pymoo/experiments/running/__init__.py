"""Making an experiment's runs, and storing them."""
