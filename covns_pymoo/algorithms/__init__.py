"""pymoo algorithms: the demes, and the loop that lets them evolve together."""
