"""From a 3% fall in PYUSD to a subscriber's message: the real process, in real time, with no keys."""

import asyncio
from pathlib import Path
from tempfile import TemporaryDirectory

from tests.support.processes import staged

SUBSCRIBER = 7
FALL_BPS = 300
TARGET_S = 50


async def measure(folder):
    async with staged(folder, f"sqlite:///{folder}/pegwatch.db") as stage:
        world, api = stage.world, stage.api
        bot = await stage.start("run", assets="USDC,PYUSD,jitoSOL")
        api.say(SUBSCRIBER, "/subscribe PYUSD")
        await bot.until(lambda: api.messages(SUBSCRIBER))
        replies = len(api.messages(SUBSCRIBER))

        # The worst moment is just after a calm quote.
        calm_quotes = max(world.quoted["PYUSD"], 1) + 1
        await bot.until(lambda: world.quoted["PYUSD"] >= calm_quotes)
        world.set_discount("PYUSD", FALL_BPS)
        fell_at = asyncio.get_running_loop().time()

        alert, *_ = await bot.until(lambda: api.messages(SUBSCRIBER)[replies:])
        assert "PYUSD" in alert.text and ("DEPEG" in alert.text or "CRITICAL" in alert.text), alert.text
        return alert.at - fell_at, world.jupiter_429s


def main():
    with TemporaryDirectory() as folder:
        took_s, refused = asyncio.run(measure(Path(folder)))
    print(f"A 3% fall in PYUSD reaches a subscriber in {took_s:.1f} s (target {TARGET_S} s)")
    print(f"Jupiter refused {refused} requests (target 0)")
    raise SystemExit(took_s > TARGET_S or refused > 0)


if __name__ == "__main__":
    main()
