"""`covns inspect`."""

from typing import Annotated, Any

import typer

from covns_pymoo.cli.inputs import reads_graphs
from covns_pymoo.cli.printing import printing
from covns_pymoo.errors import InputError
from covns_pymoo.safe_text import for_terminal


@reads_graphs
def inspect(
    inputs: Annotated[list[str], typer.Argument(metavar="INPUT", help="Files, folders or patterns.")],
    *,
    objective: Annotated[
        str, typer.Option(metavar="NAME", help="Read as for this objective.")
    ] = "modularity",
    reading: dict[str, Any],
) -> None:
    """Show how each input is read, and the graphs that it becomes, without searching."""
    from covns_pymoo.communities.search.aim import Aim
    from covns_pymoo.graphs.inspection import describe

    reading |= Aim(objective).reading()
    with printing():
        try:
            for line in describe(inputs, reading):
                print(for_terminal(line), flush=True)
        except InputError as error:
            raise InputError(str(error)) from None  # as a plain one, it does not point to this command
