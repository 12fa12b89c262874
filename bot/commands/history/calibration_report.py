"""A calibration's result, and the block to paste."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from pathlib import Path

from bot.commands.history.console import aligned
from bot.commands.history.replay_chat import chat_through
from core.assets import Asset, Registry
from core.engine import Parameters
from core.history.calibration import ADVISED_S, Calibration, toml_block
from core.history.reenactment import Reenactment
from core.history.series import Series, duration, iso
from core.notify.change import Sound

_BY_HAND = 'To set a line by hand, see "Setting a line by hand" in docs/calibration.md.'


def warnings(asset: Asset, result: Calibration) -> Iterator[str]:
    if result.calm_s < ADVISED_S:
        yield (
            f"{asset.symbol} has only {duration(result.calm_s)} of calm data. "
            "Under seven days misses the week's rhythm, so take these lines as provisional."
        )
    if result.with_suggested.incidents > result.with_present.incidents:
        yield f"The suggested lines would have raised more incidents for {asset.symbol}. Replay them first."
    if -result.median_bps >= asset.parameters.drift_bps:
        yield (
            f"{asset.symbol} stood at a premium of {-result.median_bps:g} bps, which moves no line. "
            "Check its intrinsic source: a frozen rate looks the same."
        )


def rings(series: Series, asset: Asset, result: Calibration, registry: Registry) -> list[int]:
    """How often a subscriber's phone would have rung, under the present lines and the suggested ones."""

    def under(parameters: Parameters) -> int:
        tried = replace(asset, parameters=parameters)
        chat = chat_through(Reenactment(series, tried, ack=True), tried, registry)
        return sum(message.sound is Sound.RING for message in chat)

    before = under(asset.parameters)
    return [before, before if result.suggested == asset.parameters else under(result.suggested)]


def as_text(asset: Asset, result: Calibration, rung: Sequence[int] = ()) -> Iterator[str]:
    for start, end in result.left_out:
        yield f"Left out {iso(start // 1)} to {iso(end // 1)}: a DEPEG or worse, and the week before it"
    yield (
        f"Spread over {duration(result.calm_s)} of calm time ({result.calm_s / result.covered_s:.0%}): "
        f"p50 {result.p50:g}, p99 {result.p99:g}, p99.9 {result.p999:g} bps"
    )
    yield ""
    if result.withheld:
        yield f"No lines are suggested for {asset.symbol}: {result.withheld}."
        yield f"That may be a warning, and a wider line would hide it. {_BY_HAND}"
        return
    present, suggested = asset.parameters.lines_bps, result.suggested.lines_bps
    runs = result.with_present, result.with_suggested
    yield from aligned(
        [
            ("", "Present", "Suggested"),
            *((f"{level.name}, bps", f"{present[level]:g}", f"{suggested[level]:g}") for level in present),
            ("DRIFT incidents a week", *(f"{rate:.1f}" for rate in result.weekly)),
            ("Incidents", *(str(run.incidents) for run in runs)),
            ("Alerts", *(str(run.alerts) for run in runs)),
            *([("Rings", *map(str, rung))] if rung else []),
        ]
    )
    if round(result.weekly[1], 1) > result.aim:
        yield ""
        yield (
            f"No line meets the aim of {result.aim:g} a week: DRIFT stops at half of DEPEG, "
            f"{result.suggested.depeg_bps / 2:g} bps, and calm discounts reach {result.deepest_bps:g} bps."
        )
        yield _BY_HAND


def to_paste(suggested: Iterable[tuple[Asset, Parameters]], own_file: Path | None) -> str:
    """One block for all the assets, which is a whole file for whoever has none yet."""
    tables = [
        toml_block(asset.symbol, parameters, asset.parameters)
        for asset, parameters in suggested
        if parameters.lines_bps != asset.parameters.lines_bps
    ]
    if not tables:
        return "# These are the present lines."
    if own_file:
        head = f"# Add this to {own_file.name}. Where it has the table already, set the keys there."
    else:
        head = '# Save this as a file, and set PEGWATCH_ASSETS_FILE to its path.\nextends = "packaged"'
    return "\n\n".join((head, *tables))
