"""Running an algorithm over a family: options, progress, Ctrl-C and checkpoints."""
