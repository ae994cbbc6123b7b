"""The `covns` command: arguments in, one library call, printing out."""

from covns_pymoo.cli.app import main

__all__ = ["main"]
