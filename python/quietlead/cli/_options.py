"""Options that several commands share."""

import click

from quietlead.methods import methods


def lead_names(_context: click.Context, _option: object, text: str | None) -> list[str] | None:
    return None if text is None else [name.strip() for name in text.split(",")]


method_option = click.option(
    "--method",
    type=click.Choice(list(methods())),
    default="auto",
    show_default=True,
    help="The denoiser.",
)
workers_option = click.option(
    "--workers",
    type=click.IntRange(min=1),
    metavar="N",
    help="Threads to use; by default, all usable cores. The result is the same.",
)
