import re
from pathlib import Path

from covns_pymoo.communities import tuning

ROOT = Path(__file__).parents[2]
CONSTANTS = {name for name in vars(tuning) if name.isupper()}


def test_every_constant_is_used():
    source = "".join(path.read_text(encoding="utf-8") for path in (ROOT / "covns_pymoo").rglob("*.py"))
    assert set(re.findall(r"tuning\.([A-Z_]+)", source)) == CONSTANTS


def test_the_manual_names_only_constants_that_exist():
    named = set(re.findall(r"`([A-Z_]{3,})`", (ROOT / "docs" / "model.md").read_text(encoding="utf-8")))
    assert named and named <= CONSTANTS
