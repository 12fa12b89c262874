"""Run pegwatch through simulated days of depegs and failures, and judge it against the script."""

import argparse
import statistics
import tempfile
import time
from collections import Counter
from contextlib import nullcontext
from pathlib import Path

from benchmarks.soak.author import write_script
from benchmarks.soak.judge import CHECKS, Verdict
from benchmarks.soak.record import Record
from benchmarks.soak.run import soak
from benchmarks.soak.sabotage import SABOTAGES
from benchmarks.soak.script import moment
from bot.app import warm_up_telegram
from bot.commands.run import loading
from tests.support.running import shipped_registry

MEMORY_TARGET_MB = 350
_MOST_SHOWN = 30


def parse_arguments():
    parser = argparse.ArgumentParser("python -m benchmarks.soak", description=__doc__)
    parser.add_argument("--seed", type=int, nargs="+", action="extend", help="default: 1")
    parser.add_argument("--days", type=float, default=7)
    parser.add_argument("--chats", type=int, default=1000)
    parser.add_argument("--assets", nargs="+", default=["all"], help="symbols, `default` or `all`")
    parser.add_argument("--density", type=float, default=1, help="multiplies the depegs and faults of a day")
    parser.add_argument("--pyth-every", type=int, default=1, help="seconds between Pyth's publications")
    parser.add_argument("--sabotage", choices=SABOTAGES, help="break the product, to see the soak fail")
    parser.add_argument("--transcripts", type=Path, help="a folder in which to keep what was said and shown")
    parser.add_argument("--rejudge", action="store_true", help="judge the kept transcripts, with no new run")
    arguments = parser.parse_args()
    if not (0.05 <= arguments.days <= 60 and arguments.chats >= 1 and arguments.density > 0):
        parser.error("--days must be from 0.05 to 60, and --chats and --density above 0")
    if not 1 <= arguments.pyth_every <= 60:
        parser.error("--pyth-every must be from 1 to 60")
    if arguments.rejudge and not arguments.transcripts:
        parser.error("--rejudge needs --transcripts")
    return arguments


def describe(script):
    faults = Counter(fault.part for fault in script.faults)
    print(
        f"Seed {script.seed}: {script.seconds / 86_400:g} days, {len(script.registry.watched)} assets,"
        f" {len(script.chats)} chats, {len(script.episodes)} depegs, {len(script.glitches)} bad prices\n"
        f"  faults: {', '.join(f'{part} {count}' for part, count in sorted(faults.items()))}",
        flush=True,
    )


def print_day(day, megabytes):
    cpu_s = time.process_time()
    print(f"  day {day}: {megabytes:.0f} MB (target {MEMORY_TARGET_MB}), {cpu_s:.0f} s of CPU", flush=True)


def report(script, verdict):
    failures = Counter(finding.check for finding in verdict.findings)
    for check, promise in CHECKS.items():
        tried = (
            f" ({failures[check]} failures in {verdict.checked[check]} checks)" if check != "error" else ""
        )
        print(f"  {'FAIL' if failures[check] else 'ok  '} {promise}{tried}")
    phases = sum(len(episode.phases) for episode in script.episodes)
    print(f"  {verdict.hidden} of {phases} phases were hidden by faults for too long to demand an alert")
    print(f"  {verdict.repeats} lines were repeated after a kill, a lost answer or a locked database")
    if delays := verdict.delays:
        median = statistics.median(delays)
        print(
            f"  with no fault in the way, a first alert took {median:.0f} s, and at worst {max(delays):.0f} s"
        )

    alike = {}
    for finding in verdict.findings:
        alike.setdefault((finding.check, finding.symbol, finding.at // 3600), []).append(finding)
    for first, *rest in list(alike.values())[:_MOST_SHOWN]:
        chat = f" chat {first.chat_id}" if first.chat_id else ""
        more = f" (and {len(rest)} like it)" if rest else ""
        print(f"  {moment(first.at)} [{first.check}] {first.symbol}{chat}{more}: {first.detail!r}")
    print(f"Seed {script.seed} {'FAILED' if verdict.findings else 'passed'}", flush=True)


def main():
    arguments = parse_arguments()
    with loading():
        warm_up_telegram()
    registry, failed = shipped_registry().watching(arguments.assets), False
    sabotage = SABOTAGES.get(arguments.sabotage, nullcontext)
    with tempfile.TemporaryDirectory() as scratch, sabotage():
        folder = arguments.transcripts or Path(scratch)
        folder.mkdir(parents=True, exist_ok=True)
        for seed in arguments.seed or [1]:
            script = write_script(registry, seed, arguments.days, arguments.chats, arguments.density)
            script.pyth_every_s = arguments.pyth_every
            describe(script)
            transcript = folder / f"seed-{seed}.jsonl"
            verdict = (
                Verdict(script, Record(transcript))
                if arguments.rejudge
                else soak(script, transcript, print_day)
            )
            report(script, verdict)
            failed |= bool(verdict.findings)
    raise SystemExit(failed)


if __name__ == "__main__":
    main()
