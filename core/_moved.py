"""Keeps released names working after a move or a rename. Nothing in the repository may use them."""

import inspect
import sys
from collections.abc import Callable, Mapping, Sequence
from functools import wraps
from importlib import import_module
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from pkgutil import resolve_name
from types import ModuleType
from typing import Any

# Each released module, and where it is now.
MOVED = {
    "core.after_upgrade": "core.tasks.registry_changes",
    "core.assets_copy": "core.assets.stale_copy",
    "core.assets_file": "core.assets.file",
    "core.assets_overlay": "core.assets._overlay",
    "core.catch_up": "core.tasks.catch_up",
    "core.changes": "core.tasks.status_changes",
    "core.digests": "core.tasks.digests",
    "core.disk": "core.files.disk",
    "core.engine.course": "core.engine.escalation",
    "core.engine.depth": "core.engine.valuation",
    "core.engine.unmet": "core.receipts.explain",
    "core.guests": "core.store.allowlist",
    "core.history.outline": "core.store.downsample",
    "core.history.receipts": "core.receipts",
    "core.history.unmet": "core.receipts.explain",
    "core.local_time": "core.notify.local_time",
    "core.outages": "core.tasks.outages",
    "core.outlet_keys": "core.store.outlet_queue",
    "core.outline": "core.store.downsample",
    "core.reviews": "core.tasks.acknowledgements",
    "core.safeguards.programs": "core.tasks.safeguards",
    "core.safeguards.tokens": "core.tasks.safeguards",
    "core.sources.batch_limit": "core.sources.transport.batch_limit",
    "core.sources.fixed": "core.sources.feed",
    "core.sources.fx_hours": "core.sources.feed",
    "core.sources.http": "core.sources.transport.http",
    "core.sources.proxies": "core.sources.transport.proxies",
    "core.sources.pyth_ways": "core.sources.pyth_failover",
    "core.sources.ways": "core.sources.transport.failover",
    "core.store.told": "core.notify.log",
    "core.store.upkeep": "core.store.retention",
    "core.store.webhook_queue": "core.store.outlet_queue",
    "core.stored": "core.engine.stored",
    "core.textfile": "core.files.text",
    "core.wallets.commons": "core.wallets.account_cache",
    "core.watch.chronicle": "core.watch.asset_engine",
    "core.watch.incident": "core.engine.incident",
    "core.watch.judges": "core.watch.detectors",
    "core.watch.lines": "core.watch.detectors",
    "core.watch.quoted": "core.watch.latest",
}

# By module: `Old=New`, `Class.old=new`, `function(old)=new` for an argument, or `old=module:new`.
RENAMED = {
    "core.engine.escalation": "Course=Escalation CourseRules=EscalationRules Turn=EscalationStep"
    " Way=EscalationKind step(course)=escalation next_line(course)=escalation",
    "core.engine.incident": "follow(course)=escalation",
    "core.engine.parameters": "Manners=NotificationRules Parameters.course_rules=escalation_rules",
    "core.engine.safeguards": "Finding=AccountFinding Change=FactChange",
    "core.history.pricefile.prices": "Prices=FilePrices",
    "core.monitor": "Monitor.ways=failovers",
    "core.notify.change": "Story=ChangeKind News=Change Verdict=Decision Change.story=kind"
    " Change.verdict=decision Item.news=changes Item.told=log Item.stories=kinds",
    "core.notify.classify": "News=Change Story=ChangeKind tell(told)=log tell(ear)=preferences",
    "core.notify.learning": "learn(told)=log learn(news)=change learn(verdict)=decision",
    "core.notify.live_line": "Meaning=LiveLineState has_changed(manners)=rules",
    "core.notify.log": "Told=NotificationLog",
    "core.notify.rules": "Ear=Preferences manners_for=rules_for Preferences.manners=rules"
    " decide(news)=change decide(told)=log decide(ear)=preferences is_further(manners)=rules"
    " longest_wait_s(news)=change longest_wait_s(manners)=rules",
    "core.quotes.budget": "Seat=QuoteSlot Sounding=DepthProbe QuoteSlot.sound_at=depth_at"
    " DepthProbe.seat=slot Budget.__init__(seats)=slots",
    "core.quotes.listing": "Listing.seat=slot Listing.start_sounding=start_depth_probe"
    " Listing.sounded=take_depth",
    "core.receipts.explain": "of_turn(course)=escalation",
    "core.sources.hylo_pairs": "Pair=CollateralPair",
    "core.sources.jupiter": "Jupiter.ways=failover",
    "core.sources.jupiter_earn": "Lending=LendingPool",
    "core.sources.kamino_api": "Listing=ObligationListing",
    "core.sources.pyth_failover": "PythWays=PythFailover PythFailover.ways=failover",
    "core.sources.scope": "Prices=OraclePrices",
    "core.sources.solana": "SolanaRpc.ways=failover",
    "core.sources.transport.batch_limit": "Refusal=BatchRefusal",
    "core.sources.transport.failover": "Ways=Failover",
    "core.status": "Reason=UnknownReason",
    "core.store.allowlist": "Guests=ChatAllowlist",
    "core.store.events": "incidents=core.store.incidents:latest",
    "core.store.outbox": "Depth=QueueDepth Told=NotificationLog",
    "core.wallets.account_cache": "Commons=SharedAccountCache",
    "core.wallets.loans": "Loans.__init__(commons)=cache",
    "core.wallets.scanner": "Scanner.__init__(commons)=cache",
    "core.watch.asset_engine": "Chronicle=AssetEngine AssetEngine.judge=detector",
    "core.watch.detectors": "PegJudge=PegDetector CourseJudge=EscalationDetector NavJudge=NavDetector",
    "core.watch.watch": "Watch.chronicle=engine",
}


class Finder:
    """Imports an old path as the very module that replaced it, so that patching either changes both."""

    def __init__(self, moved: Mapping[str, str], renamed: Mapping[str, str]) -> None:
        self._moved, self._renamed = moved, renamed
        self._old_packages = {old.rpartition(".")[0] for old in moved}

    def find_spec(self, name: str, path: Sequence[str] | None, target: object = None) -> ModuleSpec | None:
        if name not in self._moved and name not in self._renamed and name not in self._old_packages:
            return None
        if (spec := PathFinder.find_spec(name, path)) is None or spec.origin is None:
            return ModuleSpec(name, self, is_package=name in self._old_packages)  # type: ignore[arg-type]
        spec.loader = _Renaming(name, spec.origin, self._renamed.get(name, ""))
        return spec

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        if (name := module.__name__) in self._moved:
            sys.modules[name] = import_module(self._moved[name])
            _add_old_names(sys.modules[name], self._renamed.get(name, ""))


class _Renaming(SourceFileLoader):
    def __init__(self, name: str, path: str, renames: str) -> None:
        super().__init__(name, path)
        self._renames = renames

    def exec_module(self, module: ModuleType) -> None:
        super().exec_module(module)
        _add_old_names(module, self._renames)


def _add_old_names(module: ModuleType, renames: str) -> None:
    for old, new in (rename.split("=") for rename in renames.split()):
        path, _, argument = old.removesuffix(")").partition("(")
        class_name, _, name = path.rpartition(".")
        owner: Any = getattr(module, class_name) if class_name else module
        if argument:
            _accept_argument(owner, name, argument, new)
        elif owner is module:
            setattr(module, name, resolve_name(new) if ":" in new else getattr(module, new))
        else:
            _alias_member(owner, name, new)


def _alias_member(owner: type, old: str, new: str) -> None:
    setattr(owner, old, property(lambda self: getattr(self, new), lambda self, to: setattr(self, new, to)))
    is_field = new in inspect.get_annotations(owner)
    for maker in ("__new__", "__init__", "_replace") if is_field else ():
        if maker in vars(owner):
            _accept_argument(owner, maker, old, new)


def _accept_argument(owner: object, name: str, old: str, new: str) -> None:
    function: Callable[..., Any] = getattr(owner, name)

    @wraps(function)
    def released(*args: Any, **kwargs: Any) -> Any:
        if old in kwargs:
            kwargs[new] = kwargs.pop(old)
        return function(*args, **kwargs)

    signature = inspect.signature(function)
    parameters = [
        each.replace(name=old) if each.name == new else each for each in signature.parameters.values()
    ]
    vars(released)["__signature__"] = signature.replace(parameters=parameters)
    is_bound = inspect.ismethod(function)  # a class method
    setattr(owner, name, staticmethod(released) if is_bound else released)
