import pytest

from core.history.pricefile.hints import Hints
from core.history.pricefile.reader import read_prices
from tests.support.engine import asset


@pytest.fixture
def read(tmp_path):
    def read(content, symbol="USDC", name="prices.csv", **hints):
        path = tmp_path / name
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_prices(path, asset(symbol), Hints(**hints))

    return read
