"""The real program, in its own process."""

import asyncio
import os
import sys
from contextlib import asynccontextmanager
from pathlib import Path

import pytest
from standardwebhooks import Webhook

from bot.demo.upstreams import World, addresses, serve
from core.assets_file import packaged_assets_file
from core.clock import Clock
from tests.support.rig import registry_with
from tests.support.served import WEBHOOK_SECRET, receiving, until

pytestmark = pytest.mark.real_time


@asynccontextmanager
async def pegwatch(command, settings):
    """Killed with SIGKILL if it is still running at the end."""
    environment = os.environ | {f"PEGWATCH_{name.upper()}": str(value) for name, value in settings.items()}
    program = Path(sys.executable).with_name("pegwatch")
    process = await asyncio.create_subprocess_exec(program, command, env=environment)
    try:
        yield process
    finally:
        if process.returncode is None:
            process.kill()
        await process.wait()


async def exit_code(command, settings):
    async with pegwatch(command, settings) as process:
        return await process.wait()


async def test_a_webhook_owed_at_a_sigkill_arrives_after_the_restart(database_url, tmp_path):
    clock = Clock()
    world = World(registry_with().watching(["USDC"]), clock)
    world.set_discount("USDC", 100)
    assets = tmp_path / "assets.toml"
    assets.write_text(packaged_assets_file().read_text().replace("entry_dwell_s = 30", "entry_dwell_s = 1"))
    async with serve(world) as base, receiving(clock) as hook:
        settings = {
            name: url if isinstance(url, str) else ",".join(url) for name, url in addresses(base).items()
        }
        settings |= {
            "telegram_url": base,
            "database_url": database_url,
            "assets_file": assets,
            "assets": "USDC",
        }
        settings |= {"webhook_urls": hook.url, "webhook_secret": WEBHOOK_SECRET}

        hook.status = None
        async with pegwatch("run", settings):
            await until(clock, lambda: hook.requests, limit_s=120)
        hook.status = 204
        async with pegwatch("run", settings) as second:
            await until(clock, lambda: hook.accepted, limit_s=120)
            async with asyncio.timeout(120):
                while await exit_code("health", settings) != 0:
                    await clock.sleep(1)
            second.terminate()
            assert await second.wait() == 0
        assert await exit_code("health", settings) == 1

    cut_off, delivered = hook.requests[0], next(each for each in hook.requests if each.status)
    assert hook.accepted[0] == cut_off.headers["webhook-id"]
    assert delivered.body == cut_off.body
    assert Webhook(WEBHOOK_SECRET).verify(delivered.body, delivered.headers)["data"]["to"] == "DEPEG"
