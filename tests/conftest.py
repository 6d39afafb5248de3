import pytest

from .shop import plan


@pytest.fixture(autouse=True)
def no_terminal_width(monkeypatch):
    """Or messages would break where the developer's window ends."""
    monkeypatch.delenv("COLUMNS", raising=False)


@pytest.fixture(scope="module")
def usual(tmp_path_factory):
    return plan(tmp_path_factory.mktemp("usual"), review="week", fill_rate="97%")
