"""Follows one asset's mint and pool, and reports to its watch what changes in them."""

import logging
from typing import Annotated

from pydantic import BaseModel, ConfigDict, ValidationError

from core.engine import TroubleKind, safeguards, supply
from core.engine.facts import Read
from core.engine.safeguards import TROUBLES, AccountFinding, Concern, Guard, Step
from core.engine.stored import SpelledOut
from core.engine.supply import Sample, Supply
from core.events import Kind, new_id
from core.receipts import SafeguardReceipt
from core.sources.accounts import Accounts
from core.sources.token_facts import TokenFacts, decode_token, token_addresses
from core.status import SupplyTrend
from core.watch.watch import Watch

log = logging.getLogger(__name__)

_FRESH_FOR_S = 300
_TREND_AFTER_S = 600
# Supply moves at every read, in ways that a restart can afford to lose.
_SAVE_EVERY_S = 600


class _Dossier(BaseModel):
    """What is kept across a restart."""

    model_config = ConfigDict(frozen=True)

    source: str = ""
    guard: Guard = Guard()
    supply: Annotated[Supply, SpelledOut] = Supply()
    marks: Annotated[tuple[Sample, ...], SpelledOut] = ()
    extensions: tuple[int, ...] = ()
    price_usd: float | None = None


class TokenWatch:
    def __init__(self, watch: Watch) -> None:
        self.watch = watch
        self._asset = asset = watch.asset
        self._rules = asset.parameters.safeguard_rules()
        self.key = f"safeguards {asset.mint}"
        self.addresses = token_addresses(asset.mint, asset.intrinsic, Accounts(0, {}))
        self.facts = TokenFacts()
        self.awaits_read = False
        self._dossier = _Dossier(source=asset.intrinsic.source)
        self._previous: tuple[_Dossier, Read] | None = None  # the last read, and the state that it met
        self._save_at = 0.0

    @property
    def has_read(self) -> bool:
        return self._previous is not None

    def recall(self, stored: str) -> None:
        try:
            dossier = _Dossier.model_validate_json(stored)
        except ValidationError:
            log.warning("What was stored of %s's mint cannot be read; starting afresh", self._asset.symbol)
            return
        if dossier.source == self._dossier.source:
            self._dossier = dossier

    def take(self, accounts: Accounts, now: float) -> str | None:
        """Returns what must be stored with the events that this read raised, if anything."""
        asset, held = self._asset, self._dossier
        asked, self.addresses = self.addresses, token_addresses(asset.mint, asset.intrinsic, accounts)
        facts = decode_token(asset.mint, asset.intrinsic, accounts, held.extensions)
        if not (complete := set(asked).issuperset(self.addresses)):
            facts = facts._replace(pool=None)
        if facts.mint:
            self._check_decimals(facts.mint.decimals, now)
        read = self._read(facts, accounts, now)
        if not safeguards.is_later(held.guard, read):
            return None

        step = safeguards.step(held.guard, held.supply, self._rules, read)
        self._log_new_faults(facts)
        self.facts, self.awaits_read = facts, step.awaits_confirmation or not complete
        self._dossier = _Dossier(
            source=held.source,
            guard=step.guard,
            supply=step.supply,
            marks=supply.marked(held.marks, Sample(now, read.mint.tokens)) if read.mint else held.marks,
            extensions=facts.extensions,
            price_usd=read.price_usd,
        )
        self.watch.supply = self._trend() if read.mint else None
        for finding in step.findings:
            self._report(finding, self._receipt(finding, held, read), now)
        if not (self.awaits_read or facts.mint_fault or facts.pool_fault):
            self._reconcile(step, now)
        self._previous = held, read

        if (
            step.findings
            or step.guard.known != held.guard.known
            or not 0 < self._save_at - now <= _SAVE_EVERY_S
        ):
            self._save_at = now + _SAVE_EVERY_S
            return self._dossier.model_dump_json()
        return None

    def expire(self, now: float) -> None:
        """Old facts are not shown as current."""
        if self._previous and now - self._previous[1].at > _FRESH_FOR_S:
            self.facts, self.watch.supply = TokenFacts(), None

    def _check_decimals(self, on_chain: int, now: float) -> None:
        was_wrong = self.watch.prices.wrong_decimals
        if was_wrong or on_chain != self._asset.decimals:
            self.watch.take_decimals(on_chain, now)
        if (fault := self.watch.prices.wrong_decimals) and not was_wrong:
            log.error("%s is UNKNOWN until its decimals are corrected: %s", self._asset.symbol, fault.detail)

    def _read(self, facts: TokenFacts, accounts: Accounts, now: float) -> Read:
        status, spread = self.watch.status(now), self.watch.peg.spread
        # The redemption value first: new tokens are no less grave for having crashed their market.
        price_usd = status.intrinsic_usd or status.market_usd or self._dossier.price_usd
        trouble = self.watch.engine.trouble(TroubleKind.SPREAD)
        discounted = trouble is not None and (trouble.figure or spread.raw) > 0
        chain_time = min(accounts.time, int(now))
        return Read(now, accounts.slot, chain_time, facts.mint, facts.pool, price_usd, discounted)

    def _trend(self) -> SupplyTrend:
        then, last = self._dossier.marks[0], self._dossier.supply.last
        assert last is not None
        change = last.tokens / then.tokens - 1 if then.tokens and last.at > then.at else None
        large = change is not None and abs(change) >= self._asset.parameters.supply_large_change
        if not large and last.at - then.at < _TREND_AFTER_S:
            return SupplyTrend(tokens=last.tokens)
        return SupplyTrend(tokens=last.tokens, change=change, over_s=last.at - then.at, large=large)

    def _receipt(self, finding: AccountFinding, held: _Dossier, read: Read) -> SafeguardReceipt:
        inputs = [read]
        if self._previous and self._previous[1].at <= read.at:
            held, inputs = self._previous[0], [self._previous[1], read]
        return SafeguardReceipt(
            id=new_id(),
            asset=self._asset.symbol,
            at=read.at,
            unit="USD",
            intrinsic_source=self._asset.intrinsic.source,
            rules=self._rules,
            before=held.guard,
            supply=held.supply,
            inputs=inputs,
            outcome=finding,
        )

    def _report(self, finding: AccountFinding, receipt: SafeguardReceipt | None, now: float) -> None:
        engine = self.watch.engine
        if finding.concern not in TROUBLES:
            engine.alert(Kind(finding.concern), now, receipt, finding=finding)
        elif finding.standing:
            cause = finding.standing[0]
            engine.begin(
                TroubleKind(finding.concern),
                now,
                cause.sign,
                cause.account,
                cause.part,
                receipt=receipt,
                finding=finding,
            )
        else:
            lapsed = receipt is None
            engine.end(TroubleKind(finding.concern), now, receipt=receipt, finding=finding, lapsed=lapsed)

    def _reconcile(self, step: Step, now: float) -> None:
        """The incident is kept by symbol and this by mint, so a change to assets.toml can part the two."""
        for concern in (Concern.HALTED, Concern.UNBACKED):
            self._report(AccountFinding(concern, (), standing=step.guard.standing(concern)), None, now)

    def _log_new_faults(self, facts: TokenFacts) -> None:
        for part, fault, had in (
            ("mint", facts.mint_fault, self.facts.mint_fault),
            ("pool", facts.pool_fault, self.facts.pool_fault),
        ):
            if fault and not had:
                log.warning(
                    "%s's %s is not being checked for halts or changes: %s", self._asset.symbol, part, fault
                )
