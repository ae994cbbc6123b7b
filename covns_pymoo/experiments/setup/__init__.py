"""From an experiment's file to its checked problems and algorithms."""
