"""PgBouncer and Redis, as `.ci/with-servers` starts them.

TEST_PGBOUNCER_SESSION_URL and TEST_PGBOUNCER_TRANSACTION_URL name poolers in front of TEST_POSTGRES_URL.
TEST_REDIS_URL names a Redis whose `pegwatch:` keys the tests may delete.
"""

import asyncio
import os
import shutil
import socket
from contextlib import asynccontextmanager

import pytest
from sqlalchemy import make_url

from tests.conftest import unavailable


def _address(variable):
    return os.environ.get(variable) or unavailable(f"{variable} is not set")


def through_pgbouncer(postgres_url, mode):
    """The same database, by way of a pooler in "session" or "transaction" mode."""
    pooler = make_url(_address(f"TEST_PGBOUNCER_{mode.upper()}_URL"))
    return pooler.set(database=make_url(postgres_url).database).render_as_string(hide_password=False)


@pytest.fixture
def redis_url():
    """An empty database, one for each process that runs tests. Channels are common to all of them."""
    import redis

    number = 1 + int(os.environ.get("PYTEST_XDIST_WORKER", "gw0").removeprefix("gw")) % 15
    url = f"{_address('TEST_REDIS_URL').rstrip('/')}/{number}"
    with redis.Redis.from_url(url) as client:
        for key in client.scan_iter("pegwatch:*"):
            client.delete(key)
    return url


class OwnRedis:
    """For a test that stops it, or listens to its channels. It keeps its data across a restart."""

    def __init__(self, folder, *options):
        with socket.create_server(("127.0.0.1", 0)) as listener:
            self.port = listener.getsockname()[1]
        self.url = f"redis://127.0.0.1:{self.port}"
        self.process = None
        self._program = shutil.which("redis-server") or unavailable("redis-server is not installed")
        self._options = ["--bind", "127.0.0.1", "--port", str(self.port), "--dir", str(folder), *options]

    async def start(self):
        self.process = await asyncio.create_subprocess_exec(
            self._program, "--appendonly", "yes", *self._options, stdout=asyncio.subprocess.PIPE
        )
        said = b""
        while b"Ready to accept connections" not in said:
            line = await self.process.stdout.readline()
            assert line, said.decode()
            said += line

    async def kill(self):
        if self.process and self.process.returncode is None:
            self.process.kill()
            await self.process.communicate()


@asynccontextmanager
async def own_redis(folder, *options):
    server = OwnRedis(folder, *options)
    try:
        await server.start()
        yield server
    finally:
        await server.kill()
