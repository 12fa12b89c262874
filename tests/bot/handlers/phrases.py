"""What people might type in a private chat, and a sign of the useful answer. Written by a model.

The bot watches `WATCHED`, and the chat is subscribed to USDC. A sign is an asset's symbol, for its
status, or one of the names below.
"""

from solders.keypair import Keypair

WATCHED = ("USDC", "USDT", "PYUSD", "EURC", "CASH", "jitoSOL", "mSOL", "INF")
USDC_MINT = "EPjFWdd5AufqSSqeM2qN1xzybapC8G4wEGGkZwyTDt1v"
WALLET = str(Keypair.from_seed(bytes(range(32))).pubkey())
SIGNATURE = str(Keypair.from_seed(bytes(range(32))).sign_message(b"a transfer"))

HELP = "the help"
OVERVIEW = "every asset's state"
STOP = "an offer to mute or unsubscribe"
A_WALLET = "the wallet's holdings"
TRANSACTION = "that it does not read transactions"
OTHER_CHAIN = "that it reads Solana addresses only"
SWITCHED_OFF = "that the asset is switched off"
NOT_PEGGED = "that the coin has no peg to watch"
WELCOME = "the welcome"
THANKS = "a short courtesy"
LIST = "the chat's subscriptions"

PHRASES = {
    "en": {
        "hello can you please tell when usdc will get back its peg because i'm really worried": "USDC",
        "is jitosol ok?": "jitoSOL",
        "usdc?": "USDC",
        "USDC!!!": "USDC",
        "$PYUSD": "PYUSD",
        "tether": "USDT",
        "Is Tether safe right now": "USDT",
        "what's usdt's price": "USDT",
        "usd coin": "USDC",
        "paypal usd status": "PYUSD",
        "how is the paypal stablecoin doing": "PYUSD",
        "jito sol": "jitoSOL",
        "jito": "jitoSOL",
        "marinade depeg??": "mSOL",
        "is jitsol fine": "jitoSOL",
        "usdc/usdt": "USDC USDT",
        "should i swap my msol for jitosol": "mSOL jitoSOL",
        "can i cash out my usdc today": "USDC",
        "cash": "CASH",
        "is CASH still pegged": "CASH",
        "alert me if pyusd drops": "PYUSD",
        "please help because price just drop again today people say sell all usdc before market open": "USDC",
        USDC_MINT: "USDC",
        f"https://solscan.io/token/{USDC_MINT}": "USDC",
        f"is this the real one? https://jup.ag/swap/SOL-{USDC_MINT}": "USDC",
        WALLET: A_WALLET,
        f"my wallet is {WALLET}, thanks": A_WALLET,
        f"https://explorer.solana.com/address/{WALLET}?cluster=mainnet-beta": A_WALLET,
        f"https://solscan.io/tx/{SIGNATURE}": TRANSACTION,
        SIGNATURE: TRANSACTION,
        "https://etherscan.io/tx/0x" + "5c504ed432cb5113" * 4: TRANSACTION,
        "0x" + "a0b86991c6" * 4: OTHER_CHAIN,
        "help": HELP,
        "what can you do?": HELP,
        "how does this work": HELP,
        "hi": WELCOME,
        "thanks!": THANKS,
        "status": OVERVIEW,
        "is everything ok?": OVERVIEW,
        "any depegs today": OVERVIEW,
        "stop": STOP,
        "too many messages, please stop sending me these": STOP,
        "unsubscribe": STOP,
        "my subscriptions": LIST,
        "is usde ok": SWITCHED_OFF,
        "bitcoin price": NOT_PEGGED,
        "/price usdc": "USDC",
        "/usdc": "USDC",
        "/p jitosol": "jitoSOL",
        "/stop": STOP,
        "/status usd coin": "USDC",
        "/status usdc?": "USDC",
    },
    "es": {
        "¿usdc está bien?": "USDC",
        "hola buenas tardes quiero saber cuando vuelve usdc porque tengo mucho miedo perder dinero": "USDC",
        "precio de tether": "USDT",
        "¿Qué pasa con jitoSOL?": "jitoSOL",
        "cómo va el dólar de paypal": "PYUSD",
        "¿el euro de circle perdió la paridad?": "EURC",
        "avísame si baja msol": "mSOL",
        "usdc o usdt, ¿cuál es más seguro?": "USDC USDT",
        f"mi billetera: {WALLET}": A_WALLET,
        f"¿qué pasó aquí? https://solscan.io/tx/{SIGNATURE}": TRANSACTION,
        "ayuda": HELP,
        "¿cómo funciona?": HELP,
        "hola": WELCOME,
        "muchas gracias": THANKS,
        "¿está todo bien?": OVERVIEW,
        "estado": OVERVIEW,
        "basta": STOP,
        "no quiero más alertas": STOP,
        "mis suscripciones": LIST,
        "/precio usdc": "USDC",
        "/ayuda": HELP,
    },
    "pt-br": {
        "o usdc tá ok?": "USDC",
        "bom dia gente alguém sabe dizer quando usdc volta porque estou muito preocupado agora mesmo": "USDC",
        "cotação do tether": "USDT",
        "jitosol caiu?": "jitoSOL",
        "quero saber para onde vai o pyusd": "PYUSD",
        "me avisa se o msol cair": "mSOL",
        "e o INF, perdeu a paridade?": "INF",
        f"minha carteira {WALLET}": A_WALLET,
        f"https://solscan.io/account/{WALLET}#portfolio": A_WALLET,
        "ajuda": HELP,
        "como funciona isso": HELP,
        "oi": WELCOME,
        "obrigado": THANKS,
        "tá tudo certo?": OVERVIEW,
        "parar": STOP,
        "não quero mais receber mensagens": STOP,
        "quanto está o sol": NOT_PEGGED,
        "/preco usdt": "USDT",
        "/ajuda": HELP,
    },
}
