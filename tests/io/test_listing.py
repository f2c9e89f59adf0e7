import os
from unittest.mock import Mock

import pytest

from quietlead.io import _listing
from quietlead.io._listing import names_starting_with


@pytest.fixture
def listdir(tmp_path, monkeypatch):
    """Counts the listings of a folder that passes for large."""
    for name in ("1.hea", "1.atr", "10.hea", "2.hea"):
        (tmp_path / name).touch()
    monkeypatch.setattr(_listing, "_MANY", 4)
    monkeypatch.setattr(_listing, "_LIFETIME", 1e12)
    monkeypatch.setattr(os, "listdir", Mock(wraps=os.listdir))
    return os.listdir


def test_a_large_folder_is_listed_once_until_it_changes(tmp_path, listdir, monkeypatch):
    monkeypatch.setattr(_listing, "_SETTLED", -1e6)
    os.utime(tmp_path, (0, 0))
    found = [names_starting_with(tmp_path, prefix) for prefix in ("1.", "2.", "3.")]
    assert found == [["1.atr", "1.hea"], ["2.hea"], []]
    assert listdir.call_count == 1
    (tmp_path / "2.qrs").touch()
    assert names_starting_with(tmp_path, "2.") == ["2.hea", "2.qrs"]


def test_a_folder_that_has_just_changed_is_listed_each_time(tmp_path, listdir, monkeypatch):
    monkeypatch.setattr(_listing, "_SETTLED", 1e6)
    for _ in range(2):
        assert names_starting_with(tmp_path, "1.") == ["1.atr", "1.hea"]
    assert listdir.call_count == 2
