"""`pegwatch replay`."""

import json
from pathlib import Path
from typing import Annotated

import typer

from bot.commands.history import options
from core.errors import UserError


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
    from bot.commands.history.loading import extent, load_series
    from core.assets.file import load_registry
    from core.history.reenactment import Reenactment
    from core.history.replay import Observer
    from core.history.replay import replay as run
    from core.history.series import Record, duration
    from core.settings import load_settings

    if chart and chart.suffix.lower() != ".png":
        raise UserError(f"--chart writes a PNG. Name it so, as in {chart.stem or 'chart'}.png.")
    settings = load_settings()
    registry = load_registry(settings)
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
    series = load_series(settings, chosen, file, hints, *arguments.period(since, until))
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
        if as_json:
            typer.echo(json.dumps(replay_chat.as_json(chat), indent=2))
        else:
            typer.echo("\n".join((extent(chosen, series), *replay_chat.as_text(chat))))
    elif as_json:
        typer.echo(json.dumps(replay_report.as_json(result), indent=2))
    else:
        typer.echo("\n".join((extent(chosen, series), *replay_report.as_text(chosen, result))))
    if chart:
        with console.replacing(chart) as draft:
            draft.write_bytes(sketch.draw(result, Reenactment(series, chosen, ack, max_age_s)))
        typer.echo(f"Drew {chart}.", err=True)
