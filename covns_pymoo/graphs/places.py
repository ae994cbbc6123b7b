"""The warning that readers give. Its message names the place in the input: file, sheet, line."""


class GuessWarning(UserWarning):
    """The input was read, but on an assumption that the user should check."""
