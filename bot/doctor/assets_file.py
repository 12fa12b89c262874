"""What an upgrade changed in the packaged assets, and this installation may have missed."""

from collections.abc import Iterator

from bot.doctor.finding import Finding, Verdict
from core.assets import Registry
from core.assets.file import differences_of_copy
from core.settings import Settings

_EXTEND = (
    'Replace the copy with a file that starts with extends = "packaged" and holds only the changes '
    "that you meant. Upgrades will then reach all the rest."
)


def check_assets_file(settings: Settings, registry: Registry) -> Iterator[Finding]:
    if (differences := differences_of_copy(settings)) is not None:
        yield Finding(Verdict.NOTE, "Your file", "is a whole copy, which no upgrade changes", _EXTEND)
        for where, lines in differences.items():
            yield Finding(Verdict.NOTE, where, "\n".join(lines))
    for asset in registry.retired:
        fix = "Take retired assets out of PEGWATCH_ASSETS."
        yield Finding(Verdict.NOTE, asset.symbol, f"is retired, and so not watched: {asset.retired}", fix)
