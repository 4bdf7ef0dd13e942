import hashlib
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from threading import Thread

import pytest

from growfish import cli, datasets
from growfish.errors import InputError


@pytest.fixture
def served(tmp_path, monkeypatch):
    """A folder served on loopback, whose two files are the only listed public data sets."""
    folder = tmp_path / "served"
    folder.mkdir()
    server = ThreadingHTTPServer(
        ("127.0.0.1", 0), partial(SimpleHTTPRequestHandler, directory=folder)
    )
    Thread(target=server.serve_forever, args=(0.02,), daemon=True).start()
    listed = {}
    for name in ("a.csv", "b.csv"):
        (folder / name).write_text(name)
        url = f"http://127.0.0.1:{server.server_port}/{name}"
        listed[name] = {"url": url, "sha256": hashlib.sha256(name.encode()).hexdigest()}
    monkeypatch.setattr(datasets, "sources", lambda: listed)
    monkeypatch.setenv("GROWFISH_DATA", str(tmp_path / "cache"))
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    monkeypatch.delenv("GROWFISH_STRICT", raising=False)
    yield folder
    server.shutdown()
    server.server_close()


def test_fetch_gets_only_what_is_missing_or_damaged(served):
    assert datasets.public("a.csv") is None
    assert cli.main(["fetch"]) == 0
    datasets.public("a.csv").write_text("damaged")
    with pytest.raises(InputError, match="SHA-256 differs"):
        datasets.public("a.csv")
    (served / "b.csv").unlink()
    assert cli.main(["fetch"]) == 0
    assert datasets.public("a.csv").read_text() == "a.csv"


@pytest.mark.parametrize(("change", "cause"), [("lost", "answered 404"), ("altered", "SHA-256")])
def test_one_bad_download_is_named_and_not_kept(served, capsys, change, cause):
    if change == "lost":
        (served / "a.csv").unlink()
    else:
        (served / "a.csv").write_text("something else")
    assert cli.main(["fetch"]) == 1
    assert cause in capsys.readouterr().err.split("Not fetched, a.csv")[1]
    assert [path.name for path in datasets.cache_folder().iterdir()] == ["b.csv"]


def test_a_strict_build_allows_no_stand_in(served, monkeypatch):
    monkeypatch.setenv("GROWFISH_STRICT", "1")
    with pytest.raises(InputError, match="growfish fetch"):
        datasets.public("a.csv")
