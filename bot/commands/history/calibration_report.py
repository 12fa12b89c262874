"""A calibration's result, and the block to paste."""

from collections.abc import Iterable, Iterator
from pathlib import Path

from bot.commands.history.console import aligned
from core.assets import Asset
from core.engine import Parameters
from core.history.calibration import ADVISED_S, Calibration, toml_block
from core.history.series import duration


def warnings(asset: Asset, result: Calibration) -> Iterator[str]:
    if result.calm_s < ADVISED_S:
        yield (
            f"{asset.symbol} has only {duration(result.calm_s)} of calm data. "
            "Under seven days misses the week's rhythm, so take these lines as provisional."
        )
    if result.with_suggested.incidents > result.with_present.incidents:
        yield f"The suggested lines would have raised more incidents for {asset.symbol}. Replay them first."
    if result.p50 >= asset.parameters.drift_bps:
        yield (
            f"{asset.symbol} spent most of this time past its DRIFT line. "
            "Check its intrinsic source before widening the lines: a frozen rate looks the same."
        )


def as_text(asset: Asset, result: Calibration) -> Iterator[str]:
    yield (
        f"Spread over {duration(result.calm_s)} of calm time ({result.calm_s / result.covered_s:.0%}): "
        f"p50 {result.p50:g}, p99 {result.p99:g}, p99.9 {result.p999:g} bps"
    )
    yield ""
    present, suggested = asset.parameters.lines_bps, result.suggested.lines_bps
    runs = result.with_present, result.with_suggested
    yield from aligned(
        [
            ("", "Present", "Suggested"),
            *((f"{level.name}, bps", f"{present[level]:g}", f"{suggested[level]:g}") for level in present),
            ("Alerts", *(str(run.alerts) for run in runs)),
            ("Incidents", *(str(run.incidents) for run in runs)),
        ]
    )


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
