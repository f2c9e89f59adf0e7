"""Deciding where each record goes, before anything is written."""

from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

from quietlead._errors import QuietleadError
from quietlead.io import open_record, output_files
from quietlead.io._formats import AnyPath, input_file


@dataclass(frozen=True)
class Job:
    input: Path
    output: Path


def plan_jobs(inputs: Iterable[AnyPath], folder: AnyPath) -> tuple[list[Job], list[Exception]]:
    """A job for each distinct readable input, and the error of each unreadable one.

    Raises QuietleadError if an output would replace a file of any input, or of another output.
    """
    folder = Path(folder)
    if folder.exists() and not folder.is_dir():
        raise QuietleadError(f"{folder} is a file: give a folder for the output")
    outputs: dict[Job, list[Path]] = {}
    errors: list[Exception] = []
    seen = set()
    input_files: set[tuple[int, int]] = set()
    for name in inputs:
        file = None
        try:
            file = input_file(name)
            if (place := file.parent.resolve() / file.name) in seen:
                continue
            seen.add(place)
            source = open_record(file)
            input_files.update(map(_identity, source.files))
            targets = output_files(folder / f"{file.stem}{file.suffix.lower()}", source.header)
            outputs[Job(file, targets[0])] = targets
        except (QuietleadError, OSError) as error:
            errors.append(error)
            # Any file beside an unreadable record may be part of it.
            if file and folder.resolve() in (file.parent.resolve(), file.resolve().parent):
                beside = folder.resolve().iterdir()
                input_files.update(_identity(other) for other in beside if other.is_file())

    owners: dict[str, Job] = {}
    for job, targets in outputs.items():
        for target in targets:
            # "new/.." does not exist yet, but will once the writer has made "new".
            if target.resolve().exists() and _identity(target.resolve()) in input_files:
                raise QuietleadError(
                    f"{target} is an input and would be overwritten: choose another output folder"
                )
            # Some file systems ignore case.
            if (owner := owners.setdefault(str(target).casefold(), job)) != job:
                raise QuietleadError(
                    f"{owner.input} and {job.input} would both be written to {target}: "
                    "clean them into separate folders"
                )
    return list(outputs), errors


def _identity(file: Path) -> tuple[int, int]:
    """The same for every name and link of one file."""
    status = file.stat()
    return status.st_dev, status.st_ino
