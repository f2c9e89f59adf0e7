"""What an experiment gives: paragraphs and tables, in the order of reading."""

from collections.abc import Sequence
from typing import NamedTuple


class Table(NamedTuple):
    header: Sequence[str]
    rows: Sequence[Sequence[str]]


Findings = list[str | Table]


def verdict(claim: str, holds: bool, evidence: str) -> str:
    return f"Claim: {claim}. {'Holds' if holds else 'Does not hold'} here: {evidence}."


def tally(claim: str, total: int, failures: Sequence[str], cases: str) -> str:
    """The verdict on a claim that was tried in several cases."""
    if len(failures) == total:
        return verdict(claim, False, f"it fails in {total} of {total} {cases}")
    exceptions = f"; it fails in {' and in '.join(failures)}" if failures else ""
    return f"Claim: {claim}. Holds here in {total - len(failures)} of {total} {cases}{exceptions}."
