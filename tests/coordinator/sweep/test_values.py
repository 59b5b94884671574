import pytest

from tapmesh.coordinator.sweep.values import parse_variations
from tapmesh.errors import InputError


@pytest.mark.parametrize(
    ("text", "values"),
    [
        ("0, 0.1", [0, 0.1]),
        ("glbr, shortest-path,", ["glbr", "shortest-path"]),
        ("0..0.3:0.1", [0, 0.1, 0.2, 0.3]),
        ("1..3,10", [1, 2, 3, 10]),
        ("[1,2],[3]", [[1, 2], [3]]),
        ("true,false", [True, False]),
        ('../a.json,"b,c.json"', ["../a.json", "b,c.json"]),
    ],
)
def test_values_are_lists_ranges_or_plain_text(text, values):
    assert parse_variations([f"key={text}"]) == {"key": values}


@pytest.mark.parametrize(
    "text", ["key", "key=", "=1", "k=3..1", "k=0..0.3", "k=1..2:0", "k=1..99999"]
)
def test_a_malformed_variation_is_refused(text):
    with pytest.raises(InputError, match="--vary"):
        parse_variations([text])
