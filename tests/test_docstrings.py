"""The example in each public docstring runs."""

import doctest

import numpy as np
import pytest

import quietlead as ql


@pytest.mark.parametrize("name", [name for name in ql.__all__ if callable(getattr(ql, name))])
def test_example(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert getattr(ql, name).__doc__
    runner = doctest.DocTestRunner(optionflags=doctest.NORMALIZE_WHITESPACE | doctest.ELLIPSIS)
    for example in doctest.DocTestFinder().find(
        getattr(ql, name), name, globs={"ql": ql, "np": np}
    ):
        assert runner.run(example).failed == 0
