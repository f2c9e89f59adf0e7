"""The one error type."""


class QuietleadError(ValueError):
    """Bad input. The message names the cause and the fix. It is a `ValueError`.

    Examples
    --------
    >>> try:
    ...     ql.denoise([0, 1, 0], 360, "wiener")
    ... except ql.QuietleadError as error:
    ...     print("wavelet_wiener" in str(error))
    True
    """

    __module__ = "quietlead"
