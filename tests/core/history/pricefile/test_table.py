import gzip
import io
import lzma
import zipfile

import pytest

from core.errors import UserError
from core.history.pricefile import table

CLEAN = "time,market\n2023-03-10T00:00:00Z,0.9985\n2023-03-10T00:01:00Z,1.0002\n"


def zipped(**files):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, text in files.items():
            archive.writestr(name, text)
    return buffer.getvalue()


@pytest.mark.parametrize(
    "content",
    [
        gzip.compress(CLEAN.encode(), mtime=0),
        zipped(prices=CLEAN),
        "sep=;\n" + CLEAN.replace(",", ";"),
        "# Prices, by the minute\nExported,2024-01-05,12\n\n" + CLEAN,
        CLEAN.replace(",", "   "),
        CLEAN.replace("\n", ",\n") + ",,\n\x1a",
        CLEAN.replace("market", "market,note")
        .replace("0.9985", '0.9985,"two\nlines"')
        .replace("02\n", "02,\n"),
    ],
    ids=["gzip", "zip", "sep line", "titles", "spaces", "bare separators", "a note over two lines"],
)
def test_a_file_reads_like_the_clean_one_however_it_is_packed(read, content):
    series = read(content)
    assert list(series.values) == [0.9985, 1.0002]
    assert "Skipped 0 rows." in series.notes


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "it is empty"),
        ("time,market\n", "no rows"),
        ("0.99\n0.98\n", "one column"),
        ('{"prices": [[1678406400000, 0.99]]}', "JSON"),
        ("<!DOCTYPE html><p>Sign in, please", "web page"),
        (zipped(mimetype="x", content="y"), "spreadsheet's own format"),
        (zipped(a=CLEAN, b=CLEAN), "holds 2 files"),
        (gzip.compress(CLEAN.encode())[:30], "damaged"),
        (lzma.compress(CLEAN.encode()), "Unpack it first"),
        ("token,2023-03-10,2023-03-11\nUSDC,0.99,0.98\n", "Transpose"),
        (b"PAR1\x15\x04,1,2", "not text"),
        ("1," * 50_000, "a line of over"),
        (CLEAN.replace("0.9985", '"0.9985'), "line 2 opens a quote"),
    ],
    ids=lambda value: value if isinstance(value, str) and value[:1].isalpha() and "\n" not in value else "",
)
def test_what_is_no_price_file_is_refused_with_its_cause(read, content, cause):
    with pytest.raises(UserError, match=f"Cannot read .*prices.csv: .*{cause}"):
        read(content)


@pytest.mark.parametrize(("limit", "cause"), [("MAX_LINES", "over 2 lines"), ("MAX_BYTES", "GB")])
def test_a_file_past_a_limit_is_refused(read, monkeypatch, limit, cause):
    monkeypatch.setattr(table, limit, 2)
    with pytest.raises(UserError, match=cause):
        read(CLEAN)


@pytest.mark.parametrize("pack", [gzip.compress, lambda data: zipped(prices=data)], ids=["gzip", "zip"])
def test_the_size_limit_applies_to_what_a_file_unpacks_to(read, monkeypatch, pack):
    monkeypatch.setattr(table, "MAX_BYTES", 10_000)
    packed = pack((CLEAN + CLEAN[12:] * 1000).encode())
    assert len(packed) < 1000
    with pytest.raises(UserError, match=r"unpacks to over .* GB"):
        read(packed)
