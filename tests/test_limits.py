"""Compressed files and TOML, which can ask for far more than their size."""

import gzip
import tomllib

import pytest
import tomli_w
from hypothesis import given
from hypothesis import strategies as st

from sqa import Config
from sqa.bounded_toml import parse_toml
from sqa.errors import InputError
from sqa.text import gunzip

SOLVER = '[solver]\nadapter = "reference"\n'


def test_gunzip_counts_every_member_against_the_limit(tmp_path):
    path = tmp_path / "U.gz"
    path.write_bytes(gzip.compress(b"a" * 10**6) * 5)
    assert gunzip(path, 5 * 10**6) == b"a" * 5 * 10**6
    with pytest.raises(InputError, match=r"U\.gz: .* limit of 4\.5 MB"):
        gunzip(path, 4_500_000)


@pytest.mark.parametrize(
    "damage", [lambda b: b[:-9], lambda b: b[4:], lambda b: b[:10] + b"\xff" * 9 + b[19:]]
)
def test_a_damaged_gzip_file_is_named(tmp_path, damage):
    (tmp_path / "U.gz").write_bytes(damage(gzip.compress(bytes(range(256)))))
    with pytest.raises(InputError, match=r"U\.gz: .* damaged"):
        gunzip(tmp_path / "U.gz", 1000)


PAST_A_LIMIT = {
    "arrays": "x = " + "[" * 3000 + "]" * 3000,
    "arrays over lines": "x = " + "[ # ]\n" * 3000,
    "inline tables": "x = " + "{a = " * 3000 + "1" + "}" * 3000,
    "dotted key": "a." * 40_000 + "a = 1",
    "quoted key": "\"a]\" . 'b#' . " * 20_000 + "a = 1",
    "header": "[[" + "a." * 40_000 + "a]]",
    "keys in tables": "x = " + ("{" + "a." * 15 + "a = ") * 15 + "1" + "}" * 15,
    "digits": "x = " + "9" * 5000,
    "grouped digits": "x = -" + "9_" * 5000 + "9",
    "hexadecimal": "x = 0x" + "f" * 5000,
}


@pytest.mark.parametrize("kind", PAST_A_LIMIT)
def test_a_config_past_a_limit_is_refused(tmp_path, kind):
    (tmp_path / "a.toml").write_text(SOLVER + PAST_A_LIMIT[kind])
    with pytest.raises(InputError, match=r"a\.toml: .*the limit of"):
        Config.from_file(tmp_path / "a.toml")


@pytest.mark.parametrize(
    "override", ["solver.x=" + "[" * 3000, "solver.x=" + "9" * 5000, "solver." * 999 + "x=1"]
)
def test_an_override_past_a_limit_is_refused(tmp_path, override):
    (tmp_path / "a.toml").write_text(SOLVER)
    with pytest.raises(InputError, match="the limit of"):
        Config.from_file(tmp_path / "a.toml", [override])


@given(st.lists(st.text("\"'\\\n#[{.a9 ", max_size=8), min_size=2, max_size=2), st.booleans())
def test_strings_and_comments_count_against_no_limit(pieces, multiline):
    text = pieces[0] + "[{" * 30 + "a." * 30 + "9" * 300 + pieces[1]
    tables = {"solver": {text: [text, {"x": text}], "floats": [0.5] * 50}}
    written = tomli_w.dumps(tables, multiline_strings=multiline) + "# " + text.replace("\n", "")
    assert parse_toml(written) == tables
    with pytest.raises(InputError, match="limit"):
        parse_toml(written + "\nlast = " + "[" * 3000)


@given(st.text("\"'\\\n#[]{}.,=a9 ", max_size=30))
def test_short_text_is_read_or_refused_as_tomllib_does(text):
    def outcome(parse):
        try:
            return parse("x = " + text)
        except (tomllib.TOMLDecodeError, InputError):
            return None

    assert outcome(parse_toml) == outcome(tomllib.loads)
