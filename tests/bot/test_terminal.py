"""`pegwatch run` with no token."""

from bot.demo.upstreams import Weather
from tests.support.running import Running


async def test_alerts_print_in_the_terminal_and_a_restart_repeats_none(launch, capsys):
    async with launch("USDC", telegram_token=None) as bot:
        assert "USDC PEGGED" in capsys.readouterr().out
        await bot.move("USDC", 100)
        printed = capsys.readouterr().out
        assert "USDC DEPEG: 1.00% below its peg" in printed and "pegwatch verify" in printed
        await bot.restart()
        await bot.clock.sleep(200)
        assert "It crossed" not in capsys.readouterr().out
        await bot.move("USDC", 0)
        assert "recovered" in capsys.readouterr().out


async def test_with_no_source_in_reach_one_line_points_to_the_demo(clock, api, sqlite_url, caplog):
    bot = Running(clock, api, sqlite_url, ["default"], telegram_token=None)
    for source in ("solana", "jupiter", "ethereum", "kraken", "coinbase"):
        bot.world.set_weather(source, Weather.DOWN)
    async with bot.running(warm_up_s=15):
        assert caplog.text.count("pegwatch demo") == 1
