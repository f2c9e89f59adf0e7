"""The range check that the generators share."""

from quietlead._errors import QuietleadError


def require_between(name: str, value: float, low: float, high: float) -> None:
    if not low <= value <= high:  # also refuses NaN
        raise QuietleadError(f"{name} must be from {low:g} to {high:g}, not {value}")
