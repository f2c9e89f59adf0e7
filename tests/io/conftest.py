import warnings

with warnings.catch_warnings():
    warnings.simplefilter("ignore")  # wfdb uses deprecated parts of pandas as it loads
    import wfdb  # noqa: F401
