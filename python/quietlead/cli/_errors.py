"""Errors that the user can fix, as one line each."""

from typing import Any

import click

from quietlead._errors import QuietleadError

USER_ERRORS = (QuietleadError, OSError, MemoryError)


def printable(text: str) -> str:
    """Text from a file or its name, kept to one line and unable to steer the terminal."""
    return "".join(letter if letter.isprintable() else ascii(letter)[1:-1] for letter in text)


def show_error(error: Exception) -> None:
    message = str(error)
    if isinstance(error, OSError) and error.strerror:
        message = f"{error.filename}: {error.strerror}" if error.filename else error.strerror
    elif isinstance(error, MemoryError):
        message = f"out of memory. {error}"
    click.echo(f"Error: {printable(message)}", err=True)


class Commands(click.Group):
    def invoke(self, ctx: click.Context) -> Any:
        try:
            return super().invoke(ctx)
        except BrokenPipeError:
            raise  # Click ends quietly when the reader of a pipe has gone
        except USER_ERRORS as error:
            show_error(error)
            ctx.exit(1)
