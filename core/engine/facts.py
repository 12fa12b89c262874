"""What one read of the chain says of a token, apart from its price."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Fee:
    """What a transfer costs."""

    bps: int = 0
    most: float = 0.0  # tokens, however large the transfer
    epoch: int | None = None  # from which it will apply, while it is only scheduled

    def exceeds(self, other: "Fee") -> bool:
        return self.bps > other.bps or self.most > other.most


@dataclass(frozen=True)
class MintFacts:
    """An authority is None when nobody holds that power."""

    address: str
    supply: int  # base units
    decimals: int
    mint_authority: str | None = None
    freeze_authority: str | None = None
    delegate: str | None = None
    pause_authority: str | None = None
    hook_authority: str | None = None
    fee_authority: str | None = None
    paused: bool = False
    frozen_by_default: bool = False
    hook: str | None = None
    fee: Fee = Fee()
    next_fee: Fee | None = None

    @property
    def tokens(self) -> float:
        return round(self.supply / 10.0**self.decimals, 4)


@dataclass(frozen=True)
class Stop:
    """A switch that is stopping redemption."""

    part: str  # as its issuer calls it
    account: str
    share: float = 1.0  # of the supply, that is redeemed through this part


@dataclass(frozen=True)
class Books:
    """What a stake pool records of its own token."""

    manager: str
    minter: str  # the pool's own address for minting
    supply: int  # base units
    withdrawal_fee: float = 0.0  # as a fraction


@dataclass(frozen=True)
class PoolFacts:
    """The pool or vault that a token is redeemed from."""

    address: str
    stops: tuple[Stop, ...] = ()  # the widest first
    books: Books | None = None


@dataclass(frozen=True)
class Read:
    """An account that could not be decoded is None."""

    at: float
    slot: int
    chain_time: int
    mint: MintFacts | None = None
    pool: PoolFacts | None = None
    price_usd: float | None = None  # the last known value of a token
    discounted: bool = False
