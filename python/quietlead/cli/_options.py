"""Options that several commands share."""

import click

from quietlead.methods import methods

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
