"""Writes a script from a seed. Many faults are aimed at the moment of an alert, where they do most harm."""

import math
import random
from itertools import cycle

from benchmarks.soak import shapes
from benchmarks.soak.levels import maybe_entered
from benchmarks.soak.script import (
    COLLATERAL_USD,
    DAY_S,
    HOUR_S,
    OPERATOR,
    VISITOR,
    Episode,
    Fault,
    Glitch,
    Loan,
    Mute,
    Phase,
    Question,
    Script,
    SolFall,
    Switch,
    Wish,
    key_that_dies,
)
from benchmarks.soak.shapes import span
from core.engine.ladder import Level
from core.sources.jupiter import JupiterQuote

# How many of each in a day, at a density of 1.
_EPISODES, _MASS_FALLS, _GLITCHES, _FAULTS, _MUTES, _VISITS = 14, 0.4, 100, 26, 40, 24
_QUESTIONS, _SOL_FALLS, _SWITCHES = 60, 0.5, 3
_TYPED = (
    *("/status", "/status {}", "/thresholds {}", "/explain {}", "/history", "/why {}", "/list"),
    *("is it getting worse?", "how much have I lost?", "how do I redeem?", "is {} safe?"),
)
_LONGEST_BUTTON_MUTE_S = 4 * HOUR_S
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
    "endpoint": (1, 2),
    "key": ("pyth", "jupiter"),
}
_LONG_FAULTS = {"endpoint": (900, 3600), "key": (900, 1800)}
_PARTS = (*_WAYS, "jupiter", "telegram", "telegram", "process", "process", "database", "clock")


def write_script(registry, seed, days, chats, density=1.0):
    dice = random.Random(seed)
    script = Script(seed, days * DAY_S, registry, _audience(dice, registry.watched, chats))
    author, amount = _Author(dice, script), days * density
    for _ in range(math.ceil(_MASS_FALLS * amount)):
        author.add_mass_fall()
    for _ in range(math.ceil(_EPISODES * amount)):
        author.add_episode(author.any_time())
    for _ in range(2):
        author.add_episode(author.last_change - dice.uniform(0, 300), never_ends=True)
    for _ in range(math.ceil(_FAULTS * amount)):
        author.add_fault()
    for _ in range(math.ceil(_GLITCHES * amount)):
        author.add_glitch()
    for number in range(math.ceil(_SWITCHES * amount)):
        author.add_switch(from_the_start=number == 0)
    for number in range(math.ceil(_MUTES * amount)):
        author.add_mute(by_button=number % 3 > 0)
    author.add_acknowledgements()
    visits = [author.any_time() for _ in range(math.ceil(_VISITS * days))]
    visits += [dice.uniform(fault.start, fault.end) for fault in script.faults]
    script.questions = [Question(VISITOR, at, "/status") for at in visits]
    for _ in range(math.ceil(_QUESTIONS * amount)):
        author.add_question()
    author.add_holders()
    for _ in range(math.ceil(_SOL_FALLS * amount)):
        author.add_sol_fall()
    author.add_loans()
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
        self._shapes = self._dealt(shapes.DECK)
        self._ways = {part: self._dealt(ways) for part, ways in _WAYS.items()}

    def any_time(self):
        return self._dice.uniform(_QUIET_START_S, self.last_change)

    def add_episode(self, start, never_ends=False):
        shape = "steps" if never_ends else next(self._shapes)
        assets = [asset for asset in self._script.registry.watched if shapes.suits(shape, asset)]
        if not assets:
            return
        asset = self._dice.choices(assets, [4 if asset.default else 1 for asset in assets])[0]
        # Half of all halts join a depeg.
        depegs = [each for each in self._script.episodes if each.kind == "spread" and each.end < math.inf]
        joined = [each for each in depegs if any(each.symbol == asset.symbol for asset in assets)]
        if shape == "halted" and joined and self._dice.random() < 0.5:
            depeg = self._dice.choice(joined)
            asset, start = (
                self._script.registry.find(depeg.symbol),
                self._dice.uniform(depeg.start, depeg.end),
            )
        kind, steps = shapes.draw(shape, self._dice, asset)
        self._place(asset.symbol, kind, shape, start, [(math.inf, steps[0][1])] if never_ends else steps)

    def add_mass_fall(self):
        dice, start = self._dice, self.any_time()
        assets = [
            asset for asset in self._script.registry.watched if asset.default and asset.symbol != "xSOL"
        ]
        bps, seconds = dice.uniform(300, 900), dice.uniform(1200, 2400)
        for asset in dice.sample(assets, min(dice.randint(8, 14), len(assets))):
            step = seconds + dice.uniform(0, 30), bps * dice.uniform(0.9, 1.1)
            self._place(asset.symbol, "spread", "mass fall", start + dice.uniform(0, 30), [step])

    def add_mute(self, by_button):
        """Someone who has just been woken. A mute runs by the bot's clock, so none meets a step of it."""
        dice, script = self._dice, self._script
        episode = dice.choice(script.episodes)
        at = dice.choice(episode.phases).start + dice.uniform(90, 400)
        mute = Mute(0, episode.symbol, at, None if by_button else dice.randint(5, 90) * 60)
        muted = {each.chat_id for each in script.mutes if each.symbol == mute.symbol}
        chats = [chat for chat, wishes in script.chats.items() if mute.symbol in wishes and chat > OPERATOR]
        chats = [chat for chat in chats if chat not in muted]
        until = at + (mute.typed_s or _LONGEST_BUTTON_MUTE_S)
        is_clear = self._when_reachable(at) == at < self.last_change
        is_clear &= not any(
            s.symbol == mute.symbol and s.start < until and at < s.end for s in script.switches
        )
        if chats and is_clear and all(f.end < at or until + 60 < f.start for f in script.faults_of("clock")):
            script.mutes.append(mute._replace(chat_id=dice.choice(chats)))

    def add_switch(self, from_the_start):
        """Half are of the asset that is falling, and half of another, during that one's dwell."""
        dice, script = self._dice, self._script
        episode = dice.choice(script.episodes)
        symbol = episode.symbol if dice.random() < 0.5 else dice.choice(script.registry.watched).symbol
        aim = episode.start + dice.uniform(0, 600 if symbol == episode.symbol else 40)
        seconds = span(dice, 30, 3000)
        start = 3 if from_the_start else self._when_reachable(max(aim - seconds * dice.randint(0, 1), 3))
        end = self._when_reachable(max(start + 30, aim) if from_the_start or start < aim else start + seconds)
        others = [each for each in script.switches if each.symbol == symbol]
        # Other assets' troubles hang on USDC's.
        if (
            symbol != "USDC"
            and end < self.last_change
            and all(e.end < start or end < e.start for e in others)
        ):
            script.switches.append(Switch(symbol, start, end))

    def add_question(self):
        """Someone who follows an asset asks about it, around the time of a change."""
        dice, script = self._dice, self._script
        episode = dice.choice(script.episodes)
        at = dice.choice(episode.phases).start + dice.uniform(0, 400)
        chats = [chat for chat, wishes in script.chats.items() if episode.symbol in wishes and chat > 0]
        if at < self.last_change:
            script.questions.append(
                Question(dice.choice(chats), at, dice.choice(_TYPED).format(episode.symbol))
            )

    def add_holders(self):
        """A fifth of the private chats have a wallet, and a third ask to be woken."""
        script = self._script
        for chat_id, wishes in script.chats.items():
            steady = [symbol for symbol in wishes if symbol not in ("xSOL", "JLP")]  # which move by design
            if chat_id > OPERATOR and chat_id % 5 == 0:
                script.holdings[chat_id] = {symbol: span(self._dice, 2000, 200_000) for symbol in steady}
            if chat_id > OPERATOR and chat_id % 3 == 0:
                script.sleepers.append(chat_id)

    def add_sol_fall(self):
        dice, script = self._dice, self._script
        fall = SolFall(self.any_time(), dice.uniform(0.1, 0.3), span(dice, 120, 1800))
        others = [*script.sol_falls, *(each for each in script.episodes if each.kind == "ratio")]
        if all(fall.end + 900 < other.start or other.end + 900 < fall.start for other in others):
            script.sol_falls.append(fall)

    def add_loans(self):
        """Each wallet has one: against SOL, against a stablecoin that will fall, or a tight loop."""
        dice, script = self._dice, self._script
        assets = {asset.symbol: asset for asset in script.registry.watched}
        falls = [each for each in script.episodes if assets[each.symbol].asset_class == "fiat"]
        falls = [each for each in falls if each.kind == "spread" and each.symbol != "USDC"]
        staked = [symbol for symbol, asset in assets.items() if asset.asset_class == "lst" and asset.default]
        dropped = [
            each.symbol for each in script.episodes if each.kind == "nav_drop" and each.symbol in staked
        ]
        for chat_id, kind in zip(script.holdings, cycle(("stablecoin", "SOL", "loop"))):
            if kind == "loop" and staked:
                loan = Loan(chat_id, dice.choice(dropped or staked), "SOL", dice.uniform(0.015, 0.04))
            elif kind == "stablecoin" and falls:
                fall = dice.choice(falls)
                repaid_at = fall.start - dice.uniform(5, 50) if dice.random() < 0.25 else None
                loan = Loan(chat_id, fall.symbol, "USDC", span(dice, 0.02, 0.15), repaid_at)
            else:
                loan = Loan(chat_id, "SOL", "USDC", dice.uniform(0.12, 0.3))
            script.loans.append(loan._replace(has_a_liquidator=dice.random() < 0.4))
            if loan.collateral != "SOL":
                script.holdings[chat_id][loan.collateral] = COLLATERAL_USD
                script.chats[chat_id].setdefault(loan.collateral, Wish(Level.DEPEG))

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
            end = start + span(dice, *_LONG_FAULTS.get(part, (1 if part == "process" else 20, longest)))
            faults = key_that_dies(how, start, end) if part == "key" else [Fault(start, end, part, how)]
            if faults[0].start > 60 and end < self.last_change and not any(map(self._clashes, faults)):
                self._script.faults += faults
                return

    def add_glitch(self):
        dice, script = self._dice, self._script
        asset, at = dice.choice(script.registry.watched), self.any_time()
        bps = dice.choice((1, 1, 1, -1)) * min(asset.parameters.drift_bps * span(dice, 2, 200), 9000)
        one_quote = isinstance(asset.market, JupiterQuote) and dice.random() < 0.8
        # Two bad prices close together are, by the method, a depeg.
        alone = all(abs(at - other) > 1200 for other in self._bad_price_times(asset))
        calm = all(not each.start - 60 < at < each.end + 900 for each in script.episodes_of(asset.symbol))
        if alone and calm:
            script.glitches.append(Glitch(asset.symbol, at, bps, 0.0 if one_quote else dice.uniform(3, 20)))

    def add_acknowledgements(self):
        """The operator reviews a BLACK_SWAN some time after it, once the bot can be reached."""
        script = self._script
        for index, episode in enumerate(script.episodes):
            asset = script.registry.find(episode.symbol)
            worst = max(maybe_entered(asset, episode.kind, phase.size) for phase in episode.phases)
            if worst == Level.BLACK_SWAN and episode.end < math.inf:
                at = min(episode.end + span(self._dice, 200, 1800), self.last_change)
                script.episodes[index] = episode._replace(acknowledged_at=self._when_reachable(at))

    def _place(self, symbol, kind, shape, start, steps):
        phases = tuple(Phase(start, start := start + seconds, size) for seconds, size in steps)
        if self.last_change - 300 < start < math.inf:
            return
        episode = Episode(symbol, kind, phases, shape)
        # xSOL's value hangs on hyUSD's ratio, and a leap in it is not believed while its market is far off.
        twins = ("hyUSD", "xSOL")
        symbols = twins if symbol in twins else (symbol,)
        others = [other for other in self._script.episodes if other.symbol in symbols]
        others = [other for other in others if {kind, other.kind} != {"halted", "spread"}]
        if all(episode.end + 900 < other.start or other.end + 900 < episode.start for other in others):
            self._script.episodes.append(episode)

    def _clashes(self, fault):
        def meets(other, margin_s):
            return fault.start < other.end + margin_s and other.start < fault.end + margin_s

        for other in self._script.faults:
            parts, ways = {fault.part, other.part}, {fault.how, other.how}
            if (len(parts) == 1 or parts == {"solana", "solana_primary"}) and meets(other, 10):
                return True
            # The last of Jupiter's endpoints gives no slot, so nothing shows that it has frozen.
            hides_a_freeze = parts == {"endpoint", "jupiter"} and ways == {2, "freeze"}
            if (hides_a_freeze or parts in ({"key"}, {"endpoint"})) and meets(other, 900):
                return True
        return False

    def _when_reachable(self, at):
        obstacles = self._script.faults_of("telegram", "process", "database")
        while blocking := [fault.end for fault in obstacles if fault.start - 30 < at < fault.end + 60]:
            at = max(blocking) + 60
        return at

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

    def _dealt(self, cards):
        return cycle(self._dice.sample(cards, len(cards)))
