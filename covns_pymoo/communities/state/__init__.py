"""state.npz: a result as plain arrays, from which it can be loaded and updated."""
