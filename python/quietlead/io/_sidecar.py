"""A file beside a record that says what was done to it, so that its comments need not change."""

import json
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from quietlead._errors import QuietleadError

_VERSION = 1


def sidecar_file(record_file: Path) -> Path:
    return record_file.with_name(f"{record_file.name}.quietlead.json")


def read_history(path: Path) -> list[Mapping[str, Any]]:
    try:
        content = json.loads(path.read_bytes())
        version, steps = content["version"], content["history"]
    except (ValueError, KeyError, TypeError, RecursionError):
        version, steps = _VERSION, None
    if version != _VERSION:
        raise QuietleadError(f"{path} has version {version!r}: upgrade quietlead to read it")
    if not isinstance(steps, list) or not all(isinstance(step, dict) for step in steps):
        raise QuietleadError(f"{path} is damaged: delete it to read the record without its history")
    return steps


def write_history(path: Path, steps: Sequence[Mapping[str, Any]]) -> None:
    try:
        text = json.dumps({"version": _VERSION, "history": list(steps)}, indent=2)
    except (TypeError, ValueError) as error:
        raise QuietleadError(f"history must hold only JSON values: {error}") from None
    path.write_text(text + "\n", encoding="utf-8")
