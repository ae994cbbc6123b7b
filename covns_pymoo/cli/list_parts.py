"""`covns list`: the names that commands, experiment files and the `get_*` functions take."""

import sys
import warnings

from covns_pymoo.cli.printing import printing


@printing()
def list_parts() -> None:
    """List the problems, objectives, models, operators and algorithms by name, with those of plugins."""
    from covns_pymoo.registry import KINDS, summaries

    with warnings.catch_warnings(record=True) as caught:
        parts = {kind: summaries(kind) for kind in KINDS}
    for warning in caught:
        print(f"warning: {warning.message}", file=sys.stderr)
    width = max(len(name) for lines in parts.values() for name in lines)
    for kind, lines in parts.items():
        print(f"{kind.capitalize()}s")
        for name, summary in lines.items():
            print(f"  {name:<{width}}  {summary}".rstrip())
        print()
    print("pymoo's own problems, such as sphere and zdt1, are taken by name too.")
