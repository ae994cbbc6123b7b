"""Testing groups on pairs of nodes that were hidden from the search. Both commands use this."""
