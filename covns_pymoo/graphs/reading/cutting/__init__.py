"""One list of edges as a family: cut into layers, and into windows of time."""
