"""quietlead denoise"""

from pathlib import Path

import click

from quietlead.batch import Cleaned, clean_file, plan_jobs
from quietlead.cli._errors import USER_ERRORS, printable, show_error
from quietlead.cli._options import lead_names, method_option, workers_option


@click.command()
@click.argument("inputs", metavar="INPUT...", nargs=-1, required=True)
@click.option(
    "-o",
    "--output",
    metavar="FOLDER",
    type=click.Path(path_type=Path),
    required=True,
    help="Where the clean records go. It is made if need be.",
)
@method_option
@click.option(
    "--leads",
    metavar="NAME,...",
    callback=lead_names,
    help="Channels to clean; by default, those that are ECG. The rest are copied unchanged.",
)
@workers_option
def denoise(
    inputs: tuple[str, ...], output: Path, method: str, leads: list[str] | None, workers: int | None
) -> None:
    """Clean WFDB records, named with or without .hea.

    Inputs are never overwritten. A bad record is reported and the rest go on.
    """
    jobs, errors = plan_jobs(inputs, output)
    for error in errors:
        show_error(error)
    failed = bool(errors)
    for job in jobs:
        try:
            result = clean_file(job, method, leads=leads, workers=workers)
        except USER_ERRORS as error:
            show_error(error)
            failed = True
        else:
            click.echo(printable(f"{result.output}: {_summary(result)}"))
    if failed:
        raise click.exceptions.Exit(1)


def _summary(result: Cleaned) -> str:
    unchanged = ", ".join(result.unchanged)
    if not result.leads:
        return f"copied unchanged, as none of {unchanged} looks like ECG; choose with --leads"
    count = f"{len(result.leads)} lead{'s' if len(result.leads) > 1 else ''}"
    summary = f"cleaned {count} of {result.duration:.1f} s"
    return f"{summary}; {unchanged} unchanged" if unchanged else summary
