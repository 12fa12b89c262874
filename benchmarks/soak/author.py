"""Writes a script from a seed. Many faults are aimed at the moment of an alert, where they do most harm."""

import math
import random
from itertools import cycle

from benchmarks.soak.script import NOISE_BPS, OPERATOR, Episode, Fault, Glitch, Phase, Script, Wish
from core.engine.ladder import Level
from core.sources.jupiter import JupiterQuote

_HOUR_S = 3600
# How many of each in a day, at a density of 1.
_EPISODES, _GLITCHES, _FAULTS, _VISITS = 12, 100, 24, 24
# Nothing begins in the first minutes, and nothing changes in the last, so that the end has one right answer.
_QUIET_START_S, _QUIET_END_S = 240, 1200
_WEATHERS = ("down", "hang", "throttle", "freeze", "rubbish")
_WAYS = {
    "jupiter": _WEATHERS,
    "solana": _WEATHERS,
    "solana_primary": _WEATHERS,
    "pyth": ("freeze",),
    "ethereum": _WEATHERS,
    # An exchange's rate has no stamp, so a frozen one is just a flat one.
    "kraken": ("down", "hang", "throttle", "rubbish"),
    "coinbase": ("down", "hang", "throttle", "rubbish"),
    "telegram": ("down", "hang", "502", "429", "lost answers"),
    "process": ("stopped", "killed"),
    "database": ("locked",),
    "clock": (-86_400, -3600, -600, -40, -8, 8, 40, 600, 3600, 86_400),
}
_PARTS = (*_WAYS, "jupiter", "telegram", "telegram", "process", "process", "database", "clock")
_RATIOS = {Level.DRIFT: 1.23, Level.DEPEG: 1.10}


def write_script(registry, seed, days, chats, density=1.0):
    dice = random.Random(seed)
    script = Script(seed, days * 24 * _HOUR_S, registry, _audience(dice, registry.watched, chats))
    author, amount = _Author(dice, script), days * density
    for _ in range(math.ceil(_EPISODES * amount)):
        author.add_episode(author.any_time())
    for _ in range(2):
        author.add_episode(author.last_change - dice.uniform(0, 300), never_ends=True)
    for _ in range(math.ceil(_FAULTS * amount)):
        author.add_fault()
    for _ in range(math.ceil(_GLITCHES * amount)):
        author.add_glitch()
    author.add_acknowledgements()
    script.visits = [author.any_time() for _ in range(math.ceil(_VISITS * days))]
    script.visits += [dice.uniform(fault.start, fault.end) for fault in script.faults]
    return script


def _audience(dice, assets, count):
    """Most chats follow a few well-known assets, and one in fifty follows all."""
    weights = [4 if asset.default else 1 for asset in assets]
    chats = {OPERATOR: {asset.symbol: Wish(Level.DRIFT) for asset in assets}}
    for number in range(1, count):
        chosen = assets if number % 50 == 0 else dice.choices(assets, weights, k=dice.randint(1, 8))
        chat_id = -1_000_000 - number if dice.random() < 0.2 else 1000 + number
        chats[chat_id] = {asset.symbol: _wish(dice, asset) for asset in chosen}
    return chats


def _wish(dice, asset):
    if dice.random() < 0.05:
        line = round(asset.parameters.drift_bps * dice.choice((0.7, 1.5)))
        return Wish(asset.parameters.first_level_from(line), line)
    return Wish(dice.choices(list(Level)[1:], (5, 4, 2, 1))[0])


class _Author:
    def __init__(self, dice, script):
        self._dice = dice
        self._script = script
        self.last_change = script.seconds - _QUIET_END_S
        # Dealt like cards, so that even a short run has every kind.
        self._parts = self._dealt(_PARTS)
        self._ways = {part: self._dealt(ways) for part, ways in _WAYS.items()}

    def any_time(self):
        return self._dice.uniform(_QUIET_START_S, self.last_change)

    def add_episode(self, start, never_ends=False):
        dice, assets = self._dice, self._script.registry.watched
        asset = dice.choices(assets, [4 if asset.default else 1 for asset in assets])[0]
        kind, steps = self._steps(asset)
        if never_ends:
            phases = [Phase(start, math.inf, *steps[0])]
        else:
            phases = []
            for level, size in steps:
                phases.append(Phase(start, start := start + self._span(420, 3000), level, size))
            if start > self.last_change - 300:
                return
        episode = Episode(asset.symbol, kind, tuple(phases))
        # xSOL's value hangs on hyUSD's ratio, and a leap in it is not believed while its market is far off.
        twins = ("hyUSD", "xSOL")
        symbols = twins if asset.symbol in twins else (asset.symbol,)
        others = [other for other in self._script.episodes if other.symbol in symbols]
        if all(episode.end + 900 < other.start or other.end + 900 < episode.start for other in others):
            self._script.episodes.append(episode)

    def add_fault(self):
        dice, part = self._dice, next(self._parts)
        how = next(self._ways[part])
        for _ in range(10):
            start = self.any_time()
            if self._script.episodes and dice.random() < 0.5:
                phases = dice.choice(self._script.episodes).phases
                change = dice.choice([*(phase.start for phase in phases), phases[-1].end])
                start = change + dice.uniform(-60, 90)
            longest = 300 if part == "process" else 2400 if dice.random() < 0.3 else 400
            end = start + self._span(1 if part == "process" else 20, longest)
            rivals = self._script.faults_of(*(("solana", "solana_primary") if "solana" in part else (part,)))
            if end < self.last_change and all(end + 10 < f.start or f.end + 10 < start for f in rivals):
                self._script.faults.append(Fault(start, end, part, how))
                return

    def add_glitch(self):
        dice, script = self._dice, self._script
        asset, at = dice.choice(script.registry.watched), self.any_time()
        bps = dice.choice((1, 1, 1, -1)) * min(asset.parameters.drift_bps * self._span(2, 200), 9000)
        one_quote = isinstance(asset.market, JupiterQuote) and dice.random() < 0.8
        # Two bad prices close together are, by the method, a depeg.
        alone = all(abs(at - other) > 1200 for other in self._bad_price_times(asset))
        calm = all(not each.start - 60 < at < each.end + 900 for each in script.episodes_of(asset.symbol))
        if alone and calm:
            script.glitches.append(Glitch(asset.symbol, at, bps, 0.0 if one_quote else dice.uniform(3, 20)))

    def add_acknowledgements(self):
        """The operator reviews a BLACK_SWAN some time after it, once the bot can be reached."""
        script = self._script
        obstacles = script.faults_of("telegram", "process", "database")
        for index, episode in enumerate(script.episodes):
            if all(phase.level < Level.BLACK_SWAN for phase in episode.phases) or episode.end == math.inf:
                continue
            at = min(episode.end + self._span(200, 1800), self.last_change)
            while blocking := [fault.end for fault in obstacles if fault.start - 30 < at < fault.end + 60]:
                at = max(blocking) + 60
            script.episodes[index] = episode._replace(acknowledged_at=at)

    def _bad_price_times(self, asset):
        """When USDC jumps, a quote in it can come a moment before its new price, and is a bad quote too."""
        script = self._script
        symbols = {asset.symbol, "USDC"} if asset.market.unit == "USDC" else {asset.symbol}
        if asset.symbol == "USDC":
            symbols |= {each.symbol for each in script.registry.watched if each.market.unit == "USDC"}
        yield from (glitch.at for glitch in script.glitches if glitch.symbol in symbols)
        for episode in script.episodes:
            if episode.symbol in symbols or (episode.kind == "ratio" and asset.symbol == "xSOL"):
                yield from (at for phase in episode.phases for at in (phase.start, phase.end))

    def _steps(self, asset):
        """The kind of episode, and its levels with their sizes."""
        dice, parameters = self._dice, asset.parameters
        if parameters.drift_cr_pct and dice.random() < 0.6:
            return "ratio", dice.sample(list(_RATIOS.items()), dice.randint(1, 2))
        if parameters.nav_drop and dice.random() < 0.2:
            return "nav", [(Level.PEGGED, dice.uniform(80, 400))]
        lines = parameters.lines_bps
        premium = dice.random() < 0.15
        levels = [level for level in lines if not premium or level <= Level[parameters.premium_reaches]]
        steps = []
        for level in dice.sample(levels, min(dice.choice((1, 1, 2, 3)), len(levels))):
            # Clear of its own line and, where there is room, inside the exit line of the next.
            low, above = lines[level] * 1.2 + NOISE_BPS, lines.get(level + 1, min(lines[level] * 5, 15_000))
            high = above * 0.6 - NOISE_BPS
            if low < high:
                steps.append((level, dice.uniform(low, high)))
            elif not steps:
                steps.append((level, (lines[level] + above) / 2 if level + 1 in lines else low))
        return "spread", [(level, -bps if premium else bps) for level, bps in steps]

    def _span(self, shortest, longest):
        return math.exp(self._dice.uniform(math.log(shortest), math.log(longest)))

    def _dealt(self, cards):
        return cycle(self._dice.sample(cards, len(cards)))
