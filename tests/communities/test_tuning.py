import re
from pathlib import Path

from covns_pymoo.communities import tuning

PAGE = Path(__file__).parents[2] / "docs" / "model.md"


def as_written(value):
    if isinstance(value, tuple):
        return f"{value[0]:g} to {value[-1]:g}"
    return ", ".join(f"{x:.10g}" for x in (value.values() if isinstance(value, dict) else [value]))


def test_the_manual_lists_every_constant_with_its_value():
    listed = re.findall(r"^\| `([A-Z_]+)` \| (.+?) \|", PAGE.read_text(encoding="utf-8"), re.MULTILINE)
    assert dict(listed) == {name: as_written(x) for name, x in vars(tuning).items() if name.isupper()}
