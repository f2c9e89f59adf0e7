"""The command line: one module a command."""

import click

from quietlead._version import __version__
from quietlead.cli._beats import beats
from quietlead.cli._classify import classify
from quietlead.cli._compare import compare
from quietlead.cli._demo import demo
from quietlead.cli._denoise import denoise
from quietlead.cli._errors import Commands
from quietlead.cli._report import report
from quietlead.cli._reproduce import reproduce
from quietlead.cli._st import st

__all__ = ["main"]


@click.group(
    "quietlead",
    cls=Commands,
    commands=[beats, classify, compare, demo, denoise, report, reproduce, st],
    context_settings={"help_option_names": ["-h", "--help"]},
)
@click.version_option(__version__, message="quietlead %(version)s")
def main() -> None:
    """Fast ECG denoising. Research software, not a medical device."""
