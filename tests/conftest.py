import pytest


@pytest.fixture(autouse=True)
def no_terminal_width(monkeypatch):
    """Or messages would break where the developer's window ends."""
    monkeypatch.delenv("COLUMNS", raising=False)
