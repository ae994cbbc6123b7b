"""Flags in groups, so that commands share them and receive each group as one argument."""

import functools
import inspect
from collections.abc import Callable
from typing import Annotated, Any

import typer

Command = Callable[..., None]
Flags = dict[str, tuple[Any, str, str | None, str]]  # an argument's name: type, flags, placeholder, help


def with_flags(parameter: str, flags: Flags) -> Callable[[Command], Command]:
    """Replace a command's `parameter` with `flags`. It receives those that were given, as a dict."""

    def decorate(command: Command) -> Command:
        @functools.wraps(command)
        def gathering(*arguments: Any, **named: Any) -> None:
            values = {name: named.pop(name, None) for name in flags}
            command(*arguments, **named, **{parameter: {k: v for k, v in values.items() if v is not None}})

        signature = inspect.signature(command, eval_str=True)
        parameters = [p for p in signature.parameters.values() if p.name != parameter]
        parameters += [_parameter(name, *flag) for name, flag in flags.items()]
        gathering.__signature__ = signature.replace(parameters=parameters)  # type: ignore[attr-defined]
        gathering.__annotations__ = {p.name: p.annotation for p in parameters if p.annotation is not p.empty}
        return gathering

    return decorate


def _parameter(name: str, kind: Any, flag: str, placeholder: str | None, text: str) -> inspect.Parameter:
    option = typer.Option(*flag.split(), metavar=placeholder, help=text, show_default=False)
    annotation: Any = Annotated[kind | None, option]
    return inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=annotation)
