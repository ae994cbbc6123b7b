"""What readers raise and warn. Each message names the place in the input: file, sheet, line."""

from covns_pymoo.errors import InputError


class GuessWarning(UserWarning):
    """The input was read, but on an assumption that the user should check."""


class UnreadableError(InputError):
    """A file was found, and could not be read as graphs."""


class NoGraphError(InputError):
    """The input is something else, such as a list of nodes. Among the files of a folder that is no fault."""
