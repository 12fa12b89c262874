from core.engine import Gauge
from core.store import chats, prices, readings
from core.watch.detectors import Point


def test_a_low_takes_two_readings_and_the_last_price_skips_a_gap(db):
    spreads = [900, 900, 0, 2800, 0, 30, 40, 5]
    points = [Point("USDC", Gauge.SPREAD, at, bps, bps, 1 - bps / 1e4, 1) for at, bps in enumerate(spreads)]
    db.call(readings.add, [*points, Point("USDC", Gauge.SPREAD, 9)])
    assert db.call(prices.lows, ["USDC", "PYUSD"], 2) == {"USDC": 30}
    assert db.call(prices.last_seen, "USDC").at == 7 and db.call(prices.last_seen, "PYUSD") is None


def test_a_holders_wallets_and_typed_amount_count_together_unless_they_typed_a_mute(db):
    for chat_id, tokens in ((1, 600), (2, 600), (3, 5000), (4, 5000)):
        db.call(chats.hold, chat_id, "USDC", tokens, 0)
        db.call(chats.subscribe, chat_id, "USDC")
    db.call(chats.save_wallet, 1, "address", holdings={"USDC": 600})
    db.call(chats.mute, 3, ["USDC"], 100)
    db.call(chats.mute, 4, ["USDC"], 100, 2)
    assert sorted(db.call(chats.holders, "USDC", 1000, 50)) == [1, 4]
