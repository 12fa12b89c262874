"""A proxy on loopback that speaks HTTP and SOCKS5, and leads nowhere but to loopback."""

import asyncio
import base64
import re
from contextlib import asynccontextmanager, suppress
from urllib.parse import urlsplit


class Proxy:
    def __init__(self):
        self.port = None
        self.reached = []  # ports
        self.logins = set()
        self.babbles = False

    async def serve(self, reader, writer):
        with suppress(OSError, asyncio.IncompleteReadError):
            first = await reader.readexactly(1)
            if self.babbles:
                writer.write(b"SSH-2.0\r\n")
            else:
                port, ahead = await (self._socks if first == b"\5" else self._http)(first, reader, writer)
                self.reached.append(port)
                far_reader, far_writer = await asyncio.open_connection("127.0.0.1", port)
                far_writer.write(ahead)
                await asyncio.gather(_pipe(reader, far_writer), _pipe(far_reader, writer))
        writer.close()

    async def _http(self, first, reader, writer):
        head = first + await reader.readuntil(b"\r\n\r\n")
        if login := re.search(rb"(?i)proxy-authorization: basic (\S+)", head):
            self.logins.add(base64.b64decode(login[1]).decode())
        method, target = head.decode().split()[:2]
        if method != "CONNECT":
            return urlsplit(target).port, head
        writer.write(b"HTTP/1.1 200 OK\r\n\r\n")
        return int(target.rpartition(":")[2]), b""

    async def _socks(self, _, reader, writer):
        async def counted():
            return await reader.readexactly((await reader.readexactly(1))[0])

        if 2 in await counted():
            writer.write(b"\5\2")
            await reader.readexactly(1)
            self.logins.add(f"{(await counted()).decode()}:{(await counted()).decode()}")
            writer.write(b"\1\0")
        else:
            writer.write(b"\5\0")
        is_name = (await reader.readexactly(4))[3] == 3
        await (counted() if is_name else reader.readexactly(4))
        port = int.from_bytes(await reader.readexactly(2))
        writer.write(b"\5\0\0\1" + bytes(6))
        return port, b""


async def _pipe(reader, writer):
    try:
        while chunk := await reader.read(65_536):
            writer.write(chunk)
    finally:
        writer.close()


@asynccontextmanager
async def proxying(tls=None):
    proxy = Proxy()
    server = await asyncio.start_server(proxy.serve, "127.0.0.1", 0, ssl=tls)
    proxy.port = server.sockets[0].getsockname()[1]
    try:
        yield proxy
    finally:
        server.close()
