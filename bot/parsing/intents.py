"""What a sentence asks for, by its words in English, Spanish or Portuguese."""

import re
from enum import Enum

from bot.parsing.names import folded

_ALERTS = r"alert\w*|notif\w+|messag\w+|mensa[jg]\w+|avisos?|spam\w*|sending|texting"
_HALT = (
    r"stop|mute|snooze|pause|pausar|silenc\w+|cancel\w*|disable|turn off|quit|basta|parar|pare|detener"
    r"|desac?tiva\w+|unwatch|untrack|unfollow"
)
_ERASE = r"remove|delete|erase|forget|borra\w*|elimina\w*|quita\w*|apag\w+|exclu\w+|remover"
_PLEASE = "(please|por favor)"
_A_FEW_WORDS = r"( \w+){0,4}"


class Intent(Enum):
    """In order of precedence. They are matched against words in lower case, with no accents."""

    WAKE = (
        r"^(?!.*\b(don t|dont|not|never|stop|no|nao|nunca)\b)"
        r".*\b(wake me|despiertame|acorde me|me acord[ae]\w*)"
    )
    RESUME = (
        r"unmute|resume|unpause|back on|reac?tiva\w+|reanuda\w*|retoma\w*"
        rf"|(volt\w+|vuelv\w+|volver){_A_FEW_WORDS} ({_ALERTS})"
    )
    QUIET = r"at night|wake me|quiet hours|not disturb|(de|por la) noche|(a|de) noite|me (despiert|acord)\w+"
    FORGET = rf"({_ERASE}){_A_FEW_WORDS} (data|datos|dados|account|cuenta|conta)|(forget|delete) me"
    STOP = (
        rf"^({_PLEASE} )?({_HALT}|off|para|chega|sair|salir)( {_PLEASE}| it| all| todo| tudo)?$"
        rf"|^({_HALT}|{_ERASE}) |({_HALT}|{_ERASE}){_A_FEW_WORDS} (wallet|billetera|cartera|carteira)"
        rf"|({_HALT}|too many|no more|no quiero|nao quero|deja de|para de){_A_FEW_WORDS} ({_ALERTS})"
        r"|unsub\w*|de baja|desuscrib\w+|descadastr\w+|leave me alone|shut up"
    )
    LIST = (
        r"(my|mis|minhas|meus) (subscriptions?|alert\w*|suscripciones|inscricoes|assinaturas)|^lista?$"
        rf"|^(subscriptions|alerts|alertas)$|(no|not|nao|didn t|don t){_A_FEW_WORDS} ({_ALERTS})"
    )
    SUBSCRIBE = (
        r"subscribe|suscrib\w+|assinar|inscrev\w+|^(sub|add|watch|track|follow|alert|alerta|notify|monitor)"
        r"|(alert|notify|warn|ping) me|(tell me|let me know) if|avisa\w*|avise\w*|alertame"
        rf"|(want|quiero|quero){_A_FEW_WORDS} ({_ALERTS})"
    )
    LIQUIDATION = (
        r"liquidat\w+|liquid(ad|ar|ac)\w*|my loans?|mis? prestamos?|meus? emprestimos?|health factor|ltv"
    )
    LOSS = (
        r"(have|did|am|ve) i (lost|lose|losing|down)|i (have |ve )?lost|how much.* (lost|lose|losing|down)"
        r"|my loss\w*|perdi|perdido|perdiendo|perdendo|(mis?|minhas?|meu) (perdidas?|perdas?|prejuizo)"
    )
    TREND = (
        r"(get\w*|got|any) (worse|better)|recover\w*|still (fall|dropp|down|going)\w*|is it over|how bad"
        r"|empeor\w+|mejor(a|ando)|pior\w*|melhor(a|ando|ou)|recuper\w+"
        r"|(sigue|continua) (cayendo|bajando|caindo)"
    )
    REDEEM = (
        r"redeem\w*|redemption|unstak\w+|get out|withdraw\w*"
        r"|canje\w*|rescat\w+|redim\w+|resgat\w+|retir(ar|o)|sac(ar|o)"
    )
    WHAT_TO_DO = (
        r"what (should|do|can) (i|we) do|what now|que (hago|hacer|hacemos|debo hacer|faco|fazer|eu faco)"
    )
    CHART = r"charts?|graph|grafic[oa]s?"
    HISTORY = r"history|historial|historico|incident\w*|ever depeg\w*"
    SELL = r"sell|buy|vend[eo]r?|compr[ao]r?|would i get|recibiria|receberia"
    LANGUAGE = r"lang|language|idioma|english|ingles|spanish|espanol|espanhol|portugues|portuguese"
    TIMEZONE = r"tz|time ?zone|zona|fuso"
    DIGEST = r"digest|daily|diario"
    SETTINGS = r"settings|config\w*|ajustes"
    WHY = r"^(why|por ?que)$|why did (i get|you)|por ?que (recibi|recebi|me)"
    HELP = (
        r"help|ayuda|ajuda|mean|means|significa|commands?|comandos?|menu|^about$"
        r"|como (funciona|se usa|usar?|uso)|how (to|do i) use"
        r"|how does? (this|it|you)|what (can|do) you do|(who|what) are you|what is this"
        r"|(the|this|este|esse) bot|que (puedes|haces|voce faz|e isso|es esto)"
        r"|(what is|what s|que es|que e)( an?| una?| uma?)? (depeg|drift|critical|black swan|peg|spread|nav)"
    )
    WALLET = r"wallets?|portfolio|balance|holdings|billetera|cartera|carteira"
    NO_PEG = r"sol|btc|bitcoin|eth|ethereum|bonk|wif|jup|doge|xrp|bnb"
    NOT_WATCHED = r"dai|frax|gho|ust|steth|[a-z]{1,4}usd[a-z\d]?|usd[a-z\d]{1,2}"
    OVERVIEW = (
        r"status|stats?|state|overview|everything|anything|all|news|happen\w*|going on|safe|wrong|prices?"
        r"|(de)?peg\w*|estado|situac\w+|todo|tudo|algo|pasa|paso|acontec\w+|novedad\w*|novidades?"
        r"|segur[oa]s?|precios?|precos?|paridade?|cotac\w+|resumen|resumo"
        r"|worr\w+|scared|panic|crash\w*|fall\w*|dropp?\w*|money|funds|preocup\w+|miedo|medo|cay\w+|cai(u|ndo)"
        r"|dinero|dinheiro|^ping$|are you (alive|there|working|on)"
    )
    THANKS = r"thanks?|thx|ty|gracias|obrigad[oa]|valeu|^(ok|okay|vale|cool|great|nice|beleza|perfecto)$"
    GREETING = r"hi|hello|hey|gm|start|good morning|hola|buen[oa]s|oi|ola|e ai|bom dia|boa (tarde|noite)"


def intents_in(text: str) -> list[Intent]:
    words = " ".join(re.findall(r"[^\W_]+", folded(text))[:200])
    return [each for each in Intent if re.search(rf"\b({each.value})\b", words)]
