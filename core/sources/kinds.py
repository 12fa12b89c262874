"""Every kind of source, by the name that assets.toml gives it."""

from core.sources.ethereum import EthereumCall
from core.sources.feed import Feed, Fixed
from core.sources.hylo import HyloEarnPool, HyloLeverage, HyloStablecoin
from core.sources.infinity import Infinity
from core.sources.issuer import IssuerJson
from core.sources.jlp import JlpPool
from core.sources.jupiter import JupiterQuote
from core.sources.kraken import KrakenFx
from core.sources.marinade import Marinade
from core.sources.perena import PerenaVault
from core.sources.piggybank import PiggybankVault
from core.sources.pyth import PythFx, PythRate, PythSpot
from core.sources.sanctum import SanctumValue
from core.sources.stake_pool import StakePool
from core.sources.token_2022 import InterestBearing

KINDS: dict[str, type[Feed]] = {
    "ethereum_call": EthereumCall,
    "fixed": Fixed,
    "hylo_hyusd": HyloStablecoin,
    "hylo_shyusd": HyloEarnPool,
    "hylo_xsol": HyloLeverage,
    "infinity": Infinity,
    "interest_bearing": InterestBearing,
    "issuer_json": IssuerJson,
    "jlp_pool": JlpPool,
    "jupiter": JupiterQuote,
    "kraken_fx": KrakenFx,
    "marinade": Marinade,
    "perena_vault": PerenaVault,
    "piggybank_vault": PiggybankVault,
    "pyth_fx": PythFx,
    "pyth_rate": PythRate,
    "pyth_spot": PythSpot,
    "sanctum": SanctumValue,
    "stake_pool": StakePool,
}
