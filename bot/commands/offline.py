"""`pegwatch replay`, `calibrate` and `verify`, which run the engine offline."""

import json
import re
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from bot.commands.history import options
from core.errors import UserError

if TYPE_CHECKING:
    from core.history.replay import Observer
    from core.receipts import Receipt


def replay(
    asset: Annotated[
        str, typer.Option(metavar="SYMBOL", help="Whose thresholds to use.", show_default=False)
    ],
    file: Annotated[
        Path | None, typer.Argument(help="A price file, or - for standard input. Stored history if left out.")
    ] = None,
    ack: Annotated[bool, typer.Option("--ack", help="Acknowledge BLACK_SWAN at once.")] = False,
    as_json: Annotated[bool, typer.Option("--json", help="Print a JSON list.")] = False,
    chart: Annotated[Path | None, typer.Option(metavar="OUT.png", help="Draw a chart too.")] = None,
    max_age: Annotated[
        str | None, typer.Option(metavar="LENGTH", help="Count a longer gap as UNKNOWN, such as 90s or 5m.")
    ] = None,
    since: options.Since = None,
    until: options.Until = None,
    drift_bps: options.Drift = None,
    depeg_bps: options.Depeg = None,
    critical_bps: options.Critical = None,
    black_swan_bps: options.BlackSwan = None,
    alpha: options.Alpha = None,
    entry_dwell_s: options.EntryDwell = None,
    exit_dwell_s: options.ExitDwell = None,
    others: options.Others = None,
    time_column: options.TimeColumn = None,
    market_column: options.MarketColumn = None,
    intrinsic_column: options.IntrinsicColumn = None,
    intrinsic: options.Intrinsic = None,
    date_order: options.Order = None,
    decimal: options.Mark = None,
    timezone: options.Timezone = None,
    pick: options.Pick = None,
    messages: Annotated[
        bool, typer.Option("--messages", help="Print the chat that a subscriber would have had.")
    ] = False,
) -> None:
    """Run a price file, or stored history, through the engine."""
    from bot.commands.history import arguments, console, replay_report
    from core.history.reenactment import Reenactment
    from core.history.replay import replay as run
    from core.history.series import Record, duration
    from core.settings import load_settings

    if chart and chart.suffix.lower() != ".png":
        raise UserError(f"--chart writes a PNG. Name it so, as in {chart.stem or 'chart'}.png.")
    settings = load_settings()
    registry = arguments.registry_for(settings, asset)
    chosen = arguments.with_thresholds(
        registry.require(asset),
        others,
        drift_bps=drift_bps,
        depeg_bps=depeg_bps,
        critical_bps=critical_bps,
        black_swan_bps=black_swan_bps,
        alpha=alpha,
        entry_dwell_s=entry_dwell_s,
        exit_dwell_s=exit_dwell_s,
    )
    max_age_s = None if max_age is None else arguments.seconds(max_age, "--max-age")
    hints = arguments.hints(
        time_column, market_column, intrinsic_column, intrinsic, date_order, decimal, timezone, pick
    )
    series = arguments.load_series(settings, chosen, file, hints, *arguments.period(since, until))
    console.report(series)
    if chosen.parameters.lines_cr_pct and Record.RATIO not in series.records:
        console.warn(f"There is no collateral_ratio here, so only {chosen.symbol}'s spread is replayed.")
    if max_age_s and (step_s := series.usual_step_s()) > max_age_s:
        console.warn(f"Rows are {duration(step_s)} apart, so most of them are gaps. Raise --max-age.")

    with console.Progress("Replaying", len(series)) as progress:
        observers: list[Observer] = [progress.tick]
        if chart:
            from bot.commands.history.replay_chart import Sketch

            sketch = Sketch(chosen, series.times[0], series.times[-1])
            observers.append(sketch.take)
        result = run(series, chosen.parameters, ack=ack, max_age_s=max_age_s, observers=observers)

    if messages:
        from bot.commands.history import replay_chat

        chat = replay_chat.chat_through(Reenactment(series, chosen, ack, max_age_s), chosen, registry)
        rows, lines = replay_chat.as_json(chat), replay_chat.as_text(chat)
    else:
        rows, lines = replay_report.as_json(result), replay_report.as_text(chosen, result)
    typer.echo(
        json.dumps(rows, indent=2) if as_json else "\n".join((arguments.extent(chosen, series), *lines))
    )
    if chart:
        with console.replacing(chart) as draft:
            draft.write_bytes(sketch.draw(result, Reenactment(series, chosen, ack, max_age_s)))
        typer.echo(f"Drew {chart}.", err=True)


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
    aim: options.Aim = 1.0,
) -> None:
    """Suggest thresholds from how an asset's spread behaves in calm times."""
    from bot.commands.history import arguments, calibration_report, console
    from core.history import calibration
    from core.settings import load_settings
    from core.store.watchlist import registry_in_force

    if asset and subject and file:
        raise UserError("Name the asset once, as in `pegwatch calibrate USDC --file prices.csv`.")
    symbol, file = asset or subject, Path(subject) if asset and subject else file
    settings = load_settings()
    registry = registry_in_force(settings)
    if (file and not symbol) or (symbol and not registry.find(symbol) and Path(symbol[:200]).suffix):
        raise UserError("Say whose prices the file holds, as in `pegwatch calibrate USDC --file prices.csv`.")
    hints = arguments.hints(
        time_column, market_column, intrinsic_column, intrinsic, date_order, decimal, timezone, pick
    )
    period = arguments.period(since, until)
    assets = [registry.require(symbol)] if symbol else registry.chosen

    refusals, suggested = [], []
    for each in [arguments.with_thresholds(each, others) for each in assets]:
        try:
            series = arguments.load_series(settings, each, file, hints, *period)
            console.report(series)
            with console.Progress("Calibrating", 2 * len(series)) as progress:
                floor_bps = calibration.tightest_drift_bps(each, settings)
                result = calibration.calibrate(series, each, floor_bps, [progress.tick], aim)
        except UserError as error:
            refusals.append(str(error))
            continue
        for warning in calibration_report.warnings(each, result):
            console.warn(warning)
        rung = [] if result.withheld else calibration_report.rings(series, each, result, registry)
        lines = calibration_report.as_text(each, result, rung)
        typer.echo("\n".join((arguments.extent(each, series), *lines, "")))
        if not result.withheld:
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


def verify(
    receipt: Annotated[
        str,
        typer.Argument(
            metavar="FILE-or-ID", help="A receipt's file, - for standard input, or an alert's id."
        ),
    ],
) -> None:
    """Recompute an alert offline, from its receipt alone."""
    from bot.commands.history import receipt_report
    from core.receipts import differences

    is_id = re.fullmatch(r"#?[A-Za-z0-9]{1,32}", receipt.strip()) and not Path(receipt).exists()
    found = _from_database(receipt.strip().lstrip("#")) if is_id else _from_file(receipt)
    wrong = differences(found)
    typer.echo("\n".join(receipt_report.as_text(found, wrong)))
    if wrong:
        raise typer.Exit(1)


def _from_file(name: str) -> "Receipt":
    from core.history.receipt_file import MAX_BYTES, parse_receipt

    if name == "-":
        return parse_receipt(sys.stdin.buffer.read(MAX_BYTES + 1), "Standard input")
    try:
        with Path(name).expanduser().open("rb") as file:
            return parse_receipt(file.read(MAX_BYTES + 1), name)
    except OSError as error:
        raise UserError(f"Cannot read {name}: {error.strerror}. Check the path.") from None


def _from_database(alert_id: str) -> "Receipt":
    from core.history.stored import existing_database
    from core.settings import load_settings
    from core.store import events

    with existing_database(load_settings().database_url) as db:
        alert = db.call(events.find, alert_id)
    if alert is None:
        raise UserError(f"There is no file called {alert_id}, and no alert with that id in {db}. Check it.")
    if alert.receipt is None:
        raise UserError(
            f"Alert {alert_id} has no receipt, since no reading decided it. Try a transition's id."
        )
    return alert.receipt
