"""Run pegwatch through simulated days of depegs and failures, and judge it against the script."""

import argparse
import subprocess
import sys
import tempfile
import time
from collections import Counter
from contextlib import nullcontext
from pathlib import Path

from benchmarks.soak.author import write_script
from benchmarks.soak.findings import CHECKS
from benchmarks.soak.judge import MEMORY_TARGET_MB, Verdict
from benchmarks.soak.record import Record
from benchmarks.soak.run import soak
from benchmarks.soak.sabotage import SABOTAGES
from benchmarks.soak.script import DAY_S, HOUR_S, PYTH_EVERY_S, moment
from bot.app import warm_up_telegram
from bot.commands.run import loading
from tests.support.running import shipped_registry

_MOST_SHOWN = 30


def parse_arguments():
    parser = argparse.ArgumentParser("python -m benchmarks.soak", description=__doc__)
    parser.add_argument("--seed", type=int, nargs="+", action="extend", help="default: 1")
    parser.add_argument("--days", type=float, default=7)
    parser.add_argument("--chats", type=int, default=200)
    parser.add_argument("--assets", nargs="+", default=["all"], help="symbols, `default` or `all`")
    parser.add_argument("--density", type=float, default=1, help="multiplies the depegs and faults of a day")
    parser.add_argument(
        "--pyth-every", type=int, default=PYTH_EVERY_S, help="seconds between Pyth's publications"
    )
    parser.add_argument("--hours", type=float, nargs=2, metavar=("FROM", "TO"), help="play only these hours")
    parser.add_argument("--sabotage", choices=SABOTAGES, help="break the product, to see the soak fail")
    parser.add_argument("--transcripts", type=Path, help="a folder in which to keep what was said and shown")
    parser.add_argument("--rejudge", action="store_true", help="judge the kept transcripts, with no new run")
    parser.add_argument("--only", type=int, help=argparse.SUPPRESS)
    arguments = parser.parse_args()
    if not (0.05 <= arguments.days <= 60 and arguments.chats >= 1 and arguments.density > 0):
        parser.error("--days must be from 0.05 to 60, and --chats and --density above 0")
    if not 1 <= arguments.pyth_every <= 60:
        parser.error("--pyth-every must be from 1 to 60")
    if arguments.hours and not 0.1 <= arguments.hours[0] < arguments.hours[1] <= arguments.days * 24:
        parser.error("--hours must rise, from 0.1 at least to the end of --days at most")
    if arguments.rejudge and not arguments.transcripts:
        parser.error("--rejudge needs --transcripts")
    return arguments


def describe(script):
    print(
        f"Seed {script.seed}: {script.seconds / DAY_S:g} days, {len(script.registry.watched)} assets,"
        f" {len(script.chats)} chats, {len(script.glitches)} bad prices, {len(script.mutes)} mutes\n"
        f"  troubles: {counted(episode.shape for episode in script.episodes)}\n"
        f"  faults: {counted(fault.part for fault in script.faults)}",
        flush=True,
    )


def counted(names):
    return ", ".join(f"{name} {count}" for name, count in sorted(Counter(names).items()))


def print_day(day, megabytes):
    cpu_s = time.process_time()
    print(f"  day {day}: {megabytes:.0f} MB (target {MEMORY_TARGET_MB}), {cpu_s:.0f} s of CPU", flush=True)


def report(seed, verdict):
    failures = Counter(finding.check for finding in verdict.findings)
    for check, promise in CHECKS.items():
        tried = (
            f" ({failures[check]} failures in {verdict.findings.checked[check]} checks)"
            if check != "error"
            else ""
        )
        print(f"  {'FAIL' if failures[check] else 'ok  '} {promise}{tried}")
    record, truth = verdict.record, verdict.truth
    sent = [message for own in record.messages.values() for message in own]
    rings, edits = sum(each.rang for each in sent), sum(each.is_edit for each in sent)
    print(f"  {len(sent) - edits} messages, of which {rings} rang; {edits} edits")
    print(f"  {verdict.repeats} were repeated after a kill, a lost answer or a locked database")
    visible = sum(len(truth.visible(symbol)) for symbol in truth.assets)
    print(f"  {visible} of {truth.phases} phases of trouble were in sight for long enough to demand an alert")
    for check, news in (("silent", "worse"), ("outdated", "other")):
        if gaps := sorted(verdict.gaps[check]):
            median, p95, worst = gaps[len(gaps) // 2], gaps[len(gaps) * 95 // 100], gaps[-1]
            print(
                f"  with no fault in the way, {news} news took {median.seconds:.0f} s at the median,"
                f" {p95.seconds:.0f} s at p95 and {worst.seconds:.0f} s at worst\n"
                f"    ({worst.symbol}: {worst.detail})"
            )

    alike = {}
    for finding in verdict.findings:
        alike.setdefault((finding.check, finding.symbol, finding.at // 3600), []).append(finding)
    for first, *rest in list(alike.values())[:_MOST_SHOWN]:
        chat = f" chat {first.chat_id}" if first.chat_id else ""
        more = f" (and {len(rest)} like it)" if rest else ""
        print(f"  {moment(first.at)} [{first.check}] {first.symbol}{chat}{more}: {first.detail!r}")
    print(f"Seed {seed} {'FAILED' if verdict.findings else 'passed'}", flush=True)


def passes(arguments, seed):
    with loading():
        warm_up_telegram()
    registry = shipped_registry().watching(arguments.assets)
    script = write_script(registry, seed, arguments.days, arguments.chats, arguments.density)
    script.pyth_every_s = arguments.pyth_every
    if arguments.hours:
        script = script.excerpt(*(hour * HOUR_S for hour in arguments.hours))
    describe(script)
    with tempfile.TemporaryDirectory() as scratch, SABOTAGES.get(arguments.sabotage, nullcontext)():
        folder = arguments.transcripts or Path(scratch)
        folder.mkdir(parents=True, exist_ok=True)
        transcript = folder / f"seed-{seed}.jsonl"
        verdict = (
            Verdict(script, Record(transcript, registry))
            if arguments.rejudge
            else soak(script, transcript, print_day)
        )
    report(seed, verdict)
    return not verdict.findings


def main():
    arguments = parse_arguments()
    seeds = [arguments.only] if arguments.only is not None else arguments.seed or [1]
    if len(seeds) == 1:
        raise SystemExit(not passes(arguments, *seeds))
    # A process for each, or one verdict's memory would count against the next seed.
    codes = [subprocess.call([*sys.orig_argv, f"--only={seed}"], executable=sys.executable) for seed in seeds]
    raise SystemExit(any(codes))


if __name__ == "__main__":
    main()
