"""From a family of graphs to communities that people can follow."""
