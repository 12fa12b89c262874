"""`pegwatch calibrate`."""

from pathlib import Path
from typing import Annotated

import typer

from bot.commands.history import options
from core.errors import UserError


def calibrate(
    subject: Annotated[
        str | None, typer.Argument(metavar="[ASSET]", help="Every watched asset if left out.")
    ] = None,
    file: Annotated[Path | None, typer.Option(help="A price file to use in place of stored history.")] = None,
    asset: Annotated[
        str | None, typer.Option(metavar="SYMBOL", help="As in replay: `calibrate FILE --asset SYMBOL`.")
    ] = None,
    since: options.Since = None,
    until: options.Until = None,
    others: options.Others = None,
    time_column: options.TimeColumn = None,
    market_column: options.MarketColumn = None,
    intrinsic_column: options.IntrinsicColumn = None,
    intrinsic: options.Intrinsic = None,
    date_order: options.Order = None,
    decimal: options.Mark = None,
    timezone: options.Timezone = None,
    pick: options.Pick = None,
) -> None:
    """Suggest thresholds from how an asset's spread behaves in calm times."""
    from bot.commands.history import arguments, calibration_report, console
    from bot.commands.history.loading import extent, load_series
    from core.assets.file import load_registry
    from core.history import calibration
    from core.settings import load_settings

    if asset and subject and file:
        raise UserError("Name the asset once, as in `pegwatch calibrate USDC --file prices.csv`.")
    symbol, file = asset or subject, Path(subject) if asset and subject else file
    settings = load_settings()
    registry = load_registry(settings)
    if (file and not symbol) or (symbol and not registry.find(symbol) and Path(symbol[:200]).suffix):
        raise UserError("Say whose prices the file holds, as in `pegwatch calibrate USDC --file prices.csv`.")
    hints = arguments.hints(
        time_column, market_column, intrinsic_column, intrinsic, date_order, decimal, timezone, pick
    )
    period = arguments.period(since, until)
    floors = calibration.class_drift_lines(settings)
    assets = [registry.require(symbol)] if symbol else registry.chosen

    refusals, suggested = [], []
    for each in [arguments.with_thresholds(each, others) for each in assets]:
        try:
            series = load_series(settings, each, file, hints, *period)
            console.report(series)
            with console.Progress("Calibrating", 2 * len(series)) as progress:
                floor_bps = floors.get(each.asset_class, each.parameters.drift_bps)
                result = calibration.calibrate(series, each, floor_bps, [progress.tick])
        except UserError as error:
            refusals.append(str(error))
            continue
        for warning in calibration_report.warnings(each, result):
            console.warn(warning)
        typer.echo("\n".join((extent(each, series), *calibration_report.as_text(each, result), "")))
        suggested.append((registry.require(each.symbol), result.suggested))
    if suggested:
        typer.echo(calibration_report.to_paste(suggested, settings.assets_file))

    # One asset with too little history does not stop the others, but with none done the command fails.
    failure = refusals[-1] if refusals and len(refusals) == len(assets) else None
    for refusal in dict.fromkeys(refusals):
        if refusal != failure:
            console.warn(refusal)
    if failure:
        raise UserError(failure)
