from pathlib import Path

import pytest

from core.errors import UserError
from core.files.text import MAX_SETTINGS_BYTES, guess_encoding, read_text

TEXT = 'name = "Café €"\nclass = "fx"\n'


def read(data):
    Path("file").write_bytes(data)
    return read_text(Path("file"))


@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"])
def test_text_reads_the_same_however_it_was_saved(encoding, newline):
    assert read(TEXT.replace("\n", newline).encode(encoding)) == TEXT


def test_spaces_pasted_from_a_web_page_and_a_dos_end_mark_do_no_harm():
    assert read(f"{TEXT}\x1a".replace(" ", "\u00a0").encode()) == TEXT


def test_an_empty_file_is_empty_text():
    assert read(b"") == ""


def test_a_sample_that_ends_inside_a_character_is_still_utf_8():
    assert guess_encoding("price in €".encode()[:-1]) == "utf-8"


@pytest.mark.parametrize(("word", "encoding"), [("Café", "cp1252"), ("Рубль", "cp1251"), ("人民币", "gbk")])
def test_a_code_page_is_harmless_in_a_comment_and_not_guessed_at_in_a_value(word, encoding):
    assert read(f"a=1 # {word}\r\nb=2".encode(encoding)).endswith("\nb=2")
    with pytest.raises(UserError, match=r"file, line 2: .* Save the file as UTF-8"):
        read(f"a=1\r\nb={word}".encode(encoding))


def test_a_file_past_the_limit_is_refused():
    with pytest.raises(UserError, match="file is over 2 MB"):
        read(b"#" * (MAX_SETTINGS_BYTES + 1))


@pytest.mark.parametrize(("name", "cause"), [("absent", "No such file"), (".", "Is a directory")])
def test_a_path_that_cannot_be_read_gives_the_cause(name, cause):
    with pytest.raises(UserError, match=f"Cannot read {name}: {cause}"):
        read_text(Path(name))
