import pytest
from hypothesis import given
from hypothesis import strategies as st

from pcmlab.core._toml import MAX_BYTES, TomlTable, load_toml
from pcmlab.core.errors import InputError


class Layer(TomlTable):
    thickness_m: float
    names: list[str] | None = None


class Wall(TomlTable):
    format: int
    title: str = ""
    layers: list[Layer]


TEXT = '''format = 1
title = """Wänd
thickness_m = 3"""

[[layers]]  # thicknes_m
thickness_m = 0.1

[[layers]]
names = [
    "a",
    "b",
]
thickness_m = 2
'''


def load(folder, text, encoding="utf-8"):
    (folder / "wall.toml").write_bytes(text.encode(encoding))
    return load_toml(folder / "wall.toml", Wall, kind="wall file", newest_format=1)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
def test_however_it_was_saved(tmp_path, encoding, line_end):
    wall = load(tmp_path, TEXT.replace("\n", line_end).replace(" =", "\xa0="), encoding)
    assert (wall.title[:4], wall.layers[1].thickness_m) == ("Wänd", 2.0)


@pytest.mark.parametrize(
    ("right", "wrong", "message"),
    [
        ("thickness_m = 2", "thicknes_m = 2", "line 13: unknown key 'thicknes_m'.* key is 'thickness_m'"),
        ("thickness_m = 2", 'thickness_m = 2\ntitle = "x"', "line 14: .*above the first"),
        ("thickness_m = 2", "", "line 8: the key 'thickness_m' is missing"),
        ("thickness_m = 2", "thickness_m = true", "line 13: thickness_m = true is refused"),
        ("thickness_m = 2", "thickness_m = nan", "line 13: .*finite"),
        ("thickness_m = 2", "thickness_m = 2,5", "(?s)line 13: not valid TOML.*with a point"),
        ('"b"', "7", "line 11: names = 7"),
        ("format = 1", "format = 2", "line 1: .*format 2.*Upgrade"),
        ("format = 1", 'format = "1"', "whole number"),
        ("format = 1", "", "format = 1"),
        ("format = 1", "#" * MAX_BYTES, "over the limit"),
        ("format = 1", "x = " + "[" * 5000, "not valid TOML"),
    ],
    ids=lambda text: text[:20],
)
def test_a_fault_is_named_with_its_line(tmp_path, right, wrong, message):
    with pytest.raises(InputError, match=message):
        load(tmp_path, TEXT.replace(right, wrong))


@given(st.integers(0, len(TEXT)), st.integers(0, 9), st.text('[]{}=".,\n#a1', max_size=3))
def test_any_damage_gives_a_result_or_a_refusal(tmp_path_factory, at, removed, added):
    try:
        outcome = load(tmp_path_factory.mktemp("toml"), TEXT[:at] + added + TEXT[at + removed :]).format
    except InputError as error:
        outcome = "wall.toml" in str(error)
    assert outcome == 1
