"""These tests use the installed package, and its command from the path."""

import signal

import pytest

# A batch system, or `nohup ... &`, starts programs with SIGINT ignored.
signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture()
def madx():
    with pytest.importorskip("cpymad.madx").Madx(stdout=False) as program:
        yield program
