"""Fixtures that read a sample, and insist on what is said about it."""

import warnings

import pytest

from jaxfjsp import InputError, InputWarning, read
from tests.reading import read_twice


@pytest.fixture
def saved(tmp_path):
    """Save text or bytes under a name that gives no hint of the form."""

    def save(content):
        path = tmp_path / "shop.dat"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return save


@pytest.fixture
def load(saved):
    """Read a sample, which must give one warning for each of the phrases `notes`, and no more."""

    def load(content, *notes, **hints):
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", InputWarning)
            instance = read_twice(saved(content), **hints)
        said = [str(warning.message) for warning in caught]
        assert len(said) == len(notes), said
        for note in notes:
            assert any(note in message for message in said), said
        return instance

    return load


@pytest.fixture
def refusal(saved):
    """Read a sample that must be refused, and return what the message says after the path."""

    def refusal(content, **hints):
        path = saved(content)
        with pytest.raises(InputError) as caught:
            read(path, **hints)
        assert str(caught.value).startswith(f"{path}: ")
        return str(caught.value).removeprefix(f"{path}: ")

    return refusal
