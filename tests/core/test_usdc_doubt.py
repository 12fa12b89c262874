import pytest
from pytest import approx

from core.sources.feed import Observation
from core.watch.latest import Latest
from core.watch.usdc_doubt import UsdcDoubt
from tests.support.engine import registry


@pytest.fixture
def usdc():
    return Latest(registry().usdc_usd, patience_s=30)


def publish(usdc, price, at, read_at=None):
    usdc.take(Observation(price, stamp=at), read_at or at)


@pytest.mark.parametrize(
    ("usdc_usd", "market", "sure_bps"),
    [(1, 0.97, 300), (1, 1.03, 0), (0.9, 0.9, 0), (0.9, 0.81, 1000), (1.02, 0.99, 100)],
)
def test_only_a_discount_that_stands_with_usdc_at_a_dollar_is_sure_at_once(usdc, usdc_usd, market, sure_bps):
    publish(usdc, usdc_usd, at=100)
    assert UsdcDoubt(usdc, market_is_in_usdc=True).sure_bps(101, market, 1) == approx(sure_bps, abs=1e-6)


@pytest.mark.parametrize(("market", "sure_bps"), [(1.08, 0), (1.32, -1000)])
def test_with_the_rate_in_usdc_it_is_a_premium_that_is_sure(usdc, market, sure_bps):
    publish(usdc, 1, at=100)
    assert UsdcDoubt(usdc, market_is_in_usdc=False).sure_bps(101, market, 1.2) == approx(sure_bps, abs=1e-6)


@pytest.mark.parametrize(("published_at", "sure_bps"), [(109, 0), (111, -300)])
def test_a_publication_speaks_only_for_quotes_before_its_stamp(usdc, published_at, sure_bps):
    doubt = UsdcDoubt(usdc, market_is_in_usdc=True)
    publish(usdc, 1, at=100)
    doubt.sure_bps(110, 1.03, 1)
    publish(usdc, 1, at=published_at, read_at=114)
    assert doubt.sure_bps(125, 1.03, 1) == approx(sure_bps, abs=1e-6)


def test_an_earlier_discount_does_not_bear_out_a_premium(usdc):
    doubt = UsdcDoubt(usdc, market_is_in_usdc=True)
    publish(usdc, 1, at=100)
    doubt.sure_bps(101, 1, 1)
    publish(usdc, 0.97, at=110)
    assert doubt.sure_bps(125, 1.03, 1) == approx(0, abs=1e-6)


@pytest.mark.parametrize(("next_price", "sure_bps"), [(1, 0), (0.72, 2800)])
def test_a_fall_that_rests_on_usdc_alone_needs_a_second_publication(usdc, next_price, sure_bps):
    doubt = UsdcDoubt(usdc, market_is_in_usdc=True)
    publish(usdc, 1, at=55)
    doubt.sure_bps(90, 1, 1)
    publish(usdc, 0.72, at=110)
    assert [doubt.sure_bps(at, 0.72, 1) for at in (115, 130, 160)] == approx([0, 0, 0], abs=1e-6)
    publish(usdc, next_price, at=165)
    assert doubt.sure_bps(170, next_price, 1) == approx(sure_bps, abs=1e-6)
