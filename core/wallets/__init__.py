"""Read-only wallets: what they hold, what they have lent and borrowed, and keeping up as that changes."""

from typing import TYPE_CHECKING

from core.wallets.keeper import MAX_WALLETS, RESCAN_S

if TYPE_CHECKING:
    from core.service import Service

__all__ = ["MAX_WALLETS", "RESCAN_S", "rescan_oldest", "scan"]


async def scan(service: "Service", address: str) -> dict[str, float]:
    """Whole tokens by symbol, of the watched assets, deposits included. Raises Fault."""
    return (await service.wallets.scanner.scan(address)).holdings


async def rescan_oldest(service: "Service") -> None:
    await service.wallets.rescan_due(most=10)
