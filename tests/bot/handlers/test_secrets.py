import base64
from random import Random

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from mnemonic import Mnemonic
from solders.keypair import Keypair

from bot.access.secrets import looks_secret
from bot.parsing.names import folded
from tests.bot.handlers.phrases import PHRASES, USDC_MINT, WALLET

quick = settings(max_examples=120, derandomize=True, deadline=None)
LISTS = {name: Mnemonic(name) for name in sorted(Mnemonic.list_languages())}

around = st.sampled_from(
    ["{}", "/wallet {}", "is my usdc safe? here it is: {} thanks", '"{}"', "Backup\n{}\n"]
)
seeds = st.integers(0, 2**32).map(Random)
LAYOUTS = [
    " ".join,
    ", ".join,
    "\n".join,
    lambda words: " ".join(words).upper(),
    lambda words: folded(" ".join(words)),
    lambda words: "\n".join(f"{n}. {word.title()}" for n, word in enumerate(words, 1)),
]
KEY_FORMS = [
    str,
    lambda key: str(key)[:-5],
    lambda key: f"{str(key)[:44]}\n{str(key)[44:]}",
    lambda key: str(list(bytes(key))),
    lambda key: key.to_json(),
    lambda key: " ".join(map(str, bytes(key))),
    lambda key: str(list(key.secret())),
    lambda key: bytes(key).hex(),
    lambda key: "0x" + bytes(key).hex().upper(),
    lambda key: key.secret().hex(),
    lambda key: f"private key 0x{key.secret().hex()}",
    lambda key: base64.b64encode(bytes(key)).decode(),
]


def phrase(random, language):
    return LISTS[language].to_mnemonic(random.randbytes(random.choice([16, 16, 20, 32]))).split()


@quick
@given(seeds, st.sampled_from(list(LISTS)), st.sampled_from(LAYOUTS), around)
def test_a_phrase_is_caught_in_any_language_and_layout(random, language, layout, text):
    assert looks_secret(text.format(layout(phrase(random, language))))


@quick
@given(seeds, st.sampled_from(["english", "spanish", "portuguese"]), st.sampled_from(LAYOUTS), around)
def test_a_phrase_with_a_slip_is_caught(random, language, layout, text):
    words, at = phrase(random, language), random.randrange(11)
    word, following = words[at : at + 2]
    slips = [[word[:-1] + "x", following], [following, word], [following], [word[1:], following + "e"]]
    words[at : at + 2] = random.choice(slips)
    assert looks_secret(text.format(layout(words)))


@quick
@given(seeds, st.sampled_from(KEY_FORMS), around)
def test_a_key_is_caught_in_its_usual_forms(random, form, text):
    assert looks_secret(text.format(form(Keypair.from_seed(random.randbytes(32)))))


@quick
@given(seeds, around)
def test_signatures_and_addresses_are_not_secrets(random, text):
    key = Keypair.from_seed(random.randbytes(32))
    signature = key.sign_message(b"a transfer")
    for public in (signature, f"https://solscan.io/tx/{signature}", bytes(signature).hex(), key.pubkey()):
        assert not looks_secret(text.format(public))


def test_a_phrase_cut_to_four_letters_a_word_is_caught():
    assert looks_secret(" ".join(word[:4] for word in LISTS["english"].to_mnemonic(bytes(range(16))).split()))


def test_nothing_that_people_might_type_is_a_secret_even_run_together():
    for table in PHRASES.values():
        assert [text for text in table if looks_secret(text)] == []
        assert not looks_secret(" ".join(table))
    assert not looks_secret("sell " * 30)


@pytest.mark.parametrize(
    "text",
    [
        f"do you need my private key or is {WALLET} enough",
        f"this is my address, not my private key: {WALLET}",
        f"private key {USDC_MINT}",
        "hola amigo necesito ayuda urgente precio moneda bajar mucho ahora mismo tener miedo perder dinero",
        "friend advice swap entire balance usdc into gold fund avoid huge loss",
    ],
)
def test_talk_of_keys_and_terse_worry_are_not_secrets(text):
    assert not looks_secret(text, lambda word: word in ("usdc", USDC_MINT))


@pytest.mark.parametrize("label", ["my private key is", "Secret key:", "minha chave privada é"])
def test_32_bytes_that_are_called_a_key_are_one(label):
    assert looks_secret(f"{label} {WALLET}")


def test_the_best_known_phrase_is_caught_by_its_checksum():
    assert looks_secret("is this ok? backup phrase " + LISTS["english"].to_mnemonic(bytes(16)))
