"""The one error type."""


class QuietleadError(ValueError):
    """Bad input. The message names the cause and the fix."""

    __module__ = "quietlead"
