from pathlib import Path

import pytest


@pytest.fixture(scope="session")
def files():
    """The folder of sample files."""
    return Path(__file__).parents[1] / "files"


@pytest.fixture
def saved(tmp_path):
    """Save text or bytes as a file. In text, " / " also ends a line."""

    def save(content, name="data.csv"):
        if isinstance(content, str):
            content = (content.replace(" / ", "\n") + "\n").encode()
        (tmp_path / name).write_bytes(content)
        return tmp_path / name

    return save


@pytest.fixture(scope="session")
def account():
    """A result's account of its reading, checked to add up."""

    def of(frame):
        read = frame.attrs["reading"]
        assert read["rows_read"] == read["rows_used"] + sum(read["dropped"].values())
        return read | {"said": " ".join(read["notes"]), "warned": " ".join(read["warnings"])}

    return of
