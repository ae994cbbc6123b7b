"""pymoo operators, and the parts that move solutions between tasks."""
