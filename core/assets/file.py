"""Reads assets.toml: defaults, then the class, then the asset, with every key checked."""

from collections.abc import Iterable, Mapping
from copy import deepcopy
from difflib import get_close_matches
from functools import cache, partial, reduce
from pathlib import Path
from typing import Annotated, Literal, TypeVar, get_args

import tomli
from pydantic import BaseModel, ConfigDict, Field, ValidationError, field_validator

from core.assets._overlay import Table, amend_added, extend, overlay, require_same_mints
from core.assets.registry import Asset, AssetClass, Registry, names_of
from core.assets.stale_copy import differences
from core.engine.parameters import Parameters, Positive
from core.errors import UserError
from core.files.text import read_text
from core.settings import Settings
from core.sources.feed import Address, Decimals, Feed
from core.sources.jupiter import OUTPUTS, JupiterQuote
from core.sources.kinds import KINDS

Symbol = Annotated[str, Field(pattern=r"^[^\s,$]{1,24}$")]
Model = TypeVar("Model", bound=BaseModel)

_RATIO_SOURCES = ("hylo_hyusd", "hylo_xsol")
_NOTE_KEYS = ("holds", "breaks", "past", "redeem", "exit")
_LONGEST_NOTE = 600


class _File(BaseModel):
    model_config = ConfigDict(extra="forbid")

    extends: Literal["packaged"] | None = None
    defaults: Table
    classes: dict[AssetClass, Table]
    pegs: dict[str, Table]
    references: dict[str, Table]
    assets: dict[Symbol, Table]


class _Entry(BaseModel):
    model_config = ConfigDict(extra="forbid")

    name: str = Field(min_length=1, max_length=80)
    asset_class: AssetClass = Field(alias="class")
    mint: Address
    decimals: Decimals
    aliases: tuple[Symbol, ...] = ()
    default: bool = False
    has_market: bool = True
    peg: str | None = None
    claim: Positive = 1.0
    market: Table
    intrinsic: Table | None = None
    intrinsic_with_pyth_key: Table | None = None
    issuer_venues: tuple[Annotated[str, Field(min_length=1)], ...] = ()
    retired: str | None = Field(None, max_length=120)
    added: bool = False
    notes: dict[str, dict[str, str]] = {}

    @field_validator("notes", mode="before")
    @classmethod
    def _by_language(cls, notes: object) -> object:
        """English stands in the table itself, and each other language in a table within it."""
        if not isinstance(notes, dict):
            raise ValueError('should be a table, as in notes.holds = "How the peg is held."')
        tables = {code: table for code, table in notes.items() if isinstance(table, dict)}
        tables["en"] = tables.get("en", {}) | {key: text for key, text in notes.items() if key not in tables}
        for key, text in (each for table in tables.values() for each in table.items()):
            if key not in _NOTE_KEYS:
                raise ValueError(f"has the unknown key {key!r}. Use {', '.join(_NOTE_KEYS)}")
            if not isinstance(text, str) or len(text) > _LONGEST_NOTE:
                raise ValueError(f"needs {key} to be text of at most {_LONGEST_NOTE} characters")
        return {
            code.replace("-", "_").casefold(): {key: " ".join(text.split()) for key, text in table.items()}
            for code, table in tables.items()
        }

    @field_validator("retired", mode="before")
    @classmethod
    def _is_a_reason_or_false(cls, value: object) -> object:
        if value is True:
            raise ValueError('should be the reason, as in retired = "wound down in May"')
        return " ".join(value.split()) or None if isinstance(value, str) else value or None


KEYS = [*(field.alias or name for name, field in _Entry.model_fields.items()), *Parameters.model_fields]


def packaged_assets_file() -> Path:
    """Inside the package when installed, and at the top of the repository in a checkout."""
    packaged = Path(__file__).parents[1] / "assets.toml"
    return packaged if packaged.exists() else Path(__file__).parents[2] / "assets.toml"


def load_registry(settings: Settings, added: Mapping[str, Table] | None = None) -> Registry:
    """`added` holds the tables of tokens that were added by their mints, which the file may amend."""
    path = _path(settings)
    text = read_text(path)
    try:
        registry = parse_registry(text, bool(settings.pyth_key), added)
    except UserError as error:
        # A quoted key may hold a line break.
        raise UserError(" ".join(f"{path.name}: {error}".split())) from None
    try:
        registry = registry.watching(settings.assets or ["default"])
    except UserError as error:
        raise UserError(f"PEGWATCH_ASSETS: {error}") from None
    if not (registry.watched or registry.retired):
        raise UserError(f"{path.name}: no asset is on. Set `default = true` on one, or set PEGWATCH_ASSETS.")
    return registry


def parse_registry(
    text: str, has_pyth_key: bool = False, added: Mapping[str, Table] | None = None
) -> Registry:
    file = _validate(_File, _completed(amend_added(_toml(text), added or {})), "the top level")
    require_same_mints(file.assets, _packaged()["assets"])
    _require_known_keys(file.defaults, KEYS, "[defaults]")
    for name, table in file.classes.items():
        _require_known_keys(table, KEYS, f"[classes.{name}]")
    _require_known_keys(file.references, ("USDC", "SOL"), "[references]")

    make_asset = partial(_asset, file=file, has_pyth_key=has_pyth_key)
    assets = tuple(make_asset(symbol, table) for symbol, table in file.assets.items())
    _require_distinct_names(assets)
    usdc, sol = _reference(file, "USDC"), _reference(file, "SOL")
    return Registry(assets, (), usdc, sol, make_asset=make_asset).watching(["default"])


@cache
def packaged_registry() -> Registry:
    return parse_registry(read_text(packaged_assets_file()))


def tables_in_force(settings: Settings) -> Table:
    """The file as it is written, with what it leaves to the packaged one, but for any added token."""
    own = _toml(read_text(_path(settings)))
    if "extends" in own and isinstance(assets := own.get("assets"), dict):
        own["assets"] = {
            name: table for name, table in assets.items() if "mint" in table or packaged_registry().find(name)
        }
    return _completed(own)


def differences_of_copy(settings: Settings) -> dict[str, list[str]] | None:
    """Where a whole copy and the packaged file disagree, by table. None unless the file is such a copy."""
    own = tables_in_force(settings)
    return differences(own, _packaged()) if settings.assets_file and "extends" not in own else None


def _path(settings: Settings) -> Path:
    return settings.assets_file.expanduser() if settings.assets_file else packaged_assets_file()


def _toml(text: str) -> Table:
    try:
        return tomli.loads(text)
    except (tomli.TOMLDecodeError, RecursionError) as error:
        hint = 'Use straight quotes, "like these".' if set(text) & set("“”") else "Correct that line."
        raise UserError(f"not valid TOML: {error}. {hint}") from None


@cache
def _packaged() -> Table:
    return _toml(read_text(packaged_assets_file()))


def _completed(own: Table) -> Table:
    """With what the file leaves to the packaged one: all that it does not say, or only newer defaults."""
    if _holds_extends(own):
        raise UserError('extends is inside a table. Move extends = "packaged" to the first line.')
    _require_in_their_tables(own)
    if "extends" in own:
        return extend(deepcopy(_packaged()), own)
    _require_known_keys(own, _File.model_fields, "the top level")
    if own and (missing := [table for table in _packaged() if table not in own]):
        raise UserError(
            f"the top level: {missing[0]} is missing. If the file holds only your changes, "
            'make extends = "packaged" its first line.'
        )
    return overlay({"defaults": _packaged()["defaults"]}, own) if own else own


def _require_in_their_tables(own: Table) -> None:
    symbols = {symbol.casefold() for symbol in _packaged()["assets"]}
    for key in own:
        if key in KEYS:
            raise UserError(f"{key} is in no table. Put it under [defaults] or an asset's own.")
        if key.casefold() in symbols:
            raise UserError(f"[{key}] is not a table of this file. Write [assets.{key}].")


def _holds_extends(table: Table) -> bool:
    """Whether a table within this one does."""
    inner = [value for value in table.values() if isinstance(value, dict)]
    return any("extends" in each or _holds_extends(each) for each in inner)


def _asset(symbol: str, own: Table, file: _File, has_pyth_key: bool) -> Asset:
    where = f"asset {symbol}"
    _require_known_keys(own, KEYS, where)
    if own.get("class") not in get_args(AssetClass):
        raise UserError(f"{where}: class must be one of {', '.join(get_args(AssetClass))}.")
    layers = {
        "[defaults]": file.defaults,
        f"[classes.{own['class']}]": file.classes.get(own["class"], {}),
        where: own,
    }
    table = reduce(overlay, layers.values())
    origins = {key: name for name, layer in layers.items() for key in layer}
    numbers = {key: table.pop(key) for key in Parameters.model_fields if key in table}
    entry = _validate(_Entry, table, where, origins)
    parameters = _validate(Parameters, numbers, where, origins)

    token = {"mint": entry.mint, "decimals": entry.decimals}
    spec = entry.intrinsic or file.pegs.get(entry.peg or "")
    if spec is None:
        raise UserError(f"{where}: give it an intrinsic source, or a peg from {', '.join(file.pegs)}.")
    intrinsic, keyless = _feed(spec, f"{where}, intrinsic", token), None
    if entry.intrinsic_with_pyth_key:
        keyed = _feed(entry.intrinsic_with_pyth_key, f"{where}, intrinsic_with_pyth_key", token)
        if has_pyth_key:
            intrinsic, keyless = keyed, intrinsic
    market = _feed(entry.market, f"{where}, market", token)
    _require_comparable(where, intrinsic, market, parameters)
    # The entry's other keys are the asset's own fields, under the same names.
    plain = {key: value for key, value in entry if key not in ("has_market", "intrinsic_with_pyth_key")}
    feeds: Table = {"intrinsic": intrinsic, "market": market if entry.has_market else None}
    return Asset(symbol, **plain | feeds, parameters=parameters, keyless_intrinsic=keyless)


def _reference(file: _File, name: str) -> Feed:
    feed = _feed(file.references.get(name, {}), f"references.{name}")
    if isinstance(feed, JupiterQuote) or feed.unit != "USD":
        raise UserError(f"references.{name}: it must be a price in USD. Use a pyth_spot source.")
    return feed


def _feed(spec: Table, where: str, token: Table | None = None) -> Feed:
    kind = KINDS.get(str(spec.get("source")))
    if kind is None:
        raise UserError(f"{where}: source {spec.get('source')!r} is not one of {', '.join(KINDS)}.")
    inherited = {key: value for key, value in (token or {}).items() if key in kind.model_fields}
    return _validate(kind, {**inherited, **spec}, where)


def _require_comparable(where: str, intrinsic: Feed, market: Feed, parameters: Parameters) -> None:
    if (intrinsic.unit == "SOL") != (market.unit == "SOL"):
        raise UserError(
            f"{where}: intrinsic is in {intrinsic.unit}, market in {market.unit}. Match their units."
        )
    if isinstance(intrinsic, JupiterQuote):
        raise UserError(f"{where}: a Jupiter quote is a market price. Choose another intrinsic source.")
    if market == intrinsic:
        raise UserError(
            f"{where}: market and intrinsic are the same source, so it could never alert. Change one."
        )
    if isinstance(market, JupiterQuote) and market.mint == OUTPUTS[market.unit][0]:
        raise UserError(f"{where}: {market.unit} cannot be quoted in itself. Use a pyth_spot market.")
    if parameters.lines_cr_pct and intrinsic.source not in _RATIO_SOURCES:
        raise UserError(f"{where}: the _cr_pct lines need a source with a collateral ratio. Remove them.")


def _require_distinct_names(assets: Iterable[Asset]) -> None:
    owners = {"all": "a keyword", "default": "a keyword"}
    for asset in assets:
        for name in names_of(asset):
            if (owner := owners.setdefault(name.casefold(), asset.symbol)) != asset.symbol:
                raise UserError(f"asset {asset.symbol}: {name} is already taken by {owner}. Rename one.")


def _require_known_keys(table: Table, known: Iterable[str], where: str) -> None:
    known = list(known)
    for key in table:
        if key not in known:
            near = get_close_matches(key.lower(), known, n=1)
            raise UserError(
                f"{where}: unknown key {key!r}. " + (f"Did you mean {near[0]}?" if near else "Remove it.")
            )


def _validate(model: type[Model], table: Table, where: str, origins: Table | None = None) -> Model:
    """`origins` says where each key was written, so that an inherited mistake is blamed on its own table."""
    _require_known_keys(table, (field.alias or name for name, field in model.model_fields.items()), where)
    try:
        return model.model_validate(table)
    except ValidationError as error:
        first = error.errors()[0]
        key = ".".join(map(str, first["loc"]))
        where = (origins or {}).get(key, where)
        cause = first["msg"].removeprefix("Value error, ").replace("Input should", "should")
        cause = "is missing. Add it" if first["type"] == "missing" else cause[0].lower() + cause[1:]
        raise UserError(f"{where}: {f'{key} ' if key else ''}{cause}.") from None
