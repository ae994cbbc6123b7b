"""Names in the order in which people mean them: dates by the calendar, and numbers by their size."""

import os
import re
import unicodedata
from collections.abc import Sequence
from pathlib import Path

from natsort import index_natsorted, ns

from covns_pymoo.errors import InputError
from covns_pymoo.graphs.reading.diagnostics import listed, warn
from covns_pymoo.graphs.reading.order.dates import Dated, with_sortable_dates
from covns_pymoo.graphs.reading.order.words import SCALES, best_fitting, pattern_of

_NUMBER = r"(?:(?<![^\W_])-)?\d+(?:\.(\d+))?"
_ONE_NUMBER = re.compile(rf"(\D*?)({_NUMBER})(\D*)")


def in_order(names: Sequence[str], day_first: bool | None = None, is_given: bool = False) -> list[int]:
    """The positions of the names, in order.

    If their order `is_given`, as by the rows of a table, names with no order of their own keep it.
    """
    dated = dates_in(names, day_first, is_given)
    if not dated and is_given and len({re.sub(_NUMBER, "0", name) for name in names}) > 1:
        return list(range(len(names)))
    texts = dated.texts if dated else _with_numbers_for_words(names)
    order = index_natsorted(
        list(zip(texts, names, strict=True)), alg=ns.IGNORECASE | (ns.REAL if _are_reals(texts) else 0)
    )
    if (
        dated
        and dated.rivals
        and order != index_natsorted(list(zip(dated.rivals, names, strict=True)), alg=ns.IGNORECASE)
    ):
        raise InputError(
            f"the dates in {listed(names, 3)} sort in two ways; give --day-first or --month-first"
        )
    if dated and dated.doubt:
        warn(
            f"the graphs are put in the order {listed([names[at] for at in order], 4)}, but {dated.doubt}; "
            "to be sure of it, name them as in 2024-01-31"
        )
    return order


def files_in_order(files: Sequence[Path], day_first: bool | None = None) -> list[Path]:
    """They are told apart by what follows the folder that holds them all."""
    shared = len(os.path.commonprefix([file.parent.parts for file in files]))  # noqa: RUF071 (by parts)
    return [files[at] for at in in_order(["/".join(file.parts[shared:]) for file in files], day_first)]


def is_alphabetical(names: Sequence[str]) -> bool:
    """Whether a shell or `sorted` could have given this order."""
    as_bytes = sorted(names)
    as_locale = sorted(as_bytes, key=lambda name: re.sub(r"[\W_]", "", name.casefold()))
    return list(names) in (as_bytes, as_locale, sorted(as_bytes, key=str.casefold))


def dates_in(names: Sequence[str], day_first: bool | None = None, is_given: bool = True) -> Dated | None:
    """The names with dates that sort, if most of them hold one."""
    return with_sortable_dates(list(map(_in_words, names)), day_first, is_given) if len(names) > 1 else None


def _in_words(name: str) -> str:
    """In lower case, and with salesJan as two words."""
    return re.sub("(?<=[a-z])(?=[A-Z])", " ", unicodedata.normalize("NFC", name)).casefold()


def _are_reals(names: Sequence[str]) -> bool:
    """Whether they differ in one number, and that is no version such as 1.10 and has no dash for a hyphen."""
    found = [match for name in names if (match := _ONE_NUMBER.fullmatch(name))]
    if len(found) < len(names) or len({(match[1], match[4]) for match in found}) > 1:
        return False
    decimals = {match[3] for match in found if match[3]}
    are_versions = len(set(map(len, decimals))) > 1 and any(re.fullmatch(r"\d+0", part) for part in decimals)
    return not (are_versions or any(match[1].endswith(("-", ".")) for match in found))


def _with_numbers_for_words(names: Sequence[str]) -> Sequence[str]:
    """As wave_1 and wave_4 for wave_I and wave_IV."""
    texts = list(map(_in_words, names))
    if not (scale := best_fitting(SCALES, texts)):
        return names
    return [re.sub(pattern_of(scale), lambda word: str(scale[word[1]]), text) for text in texts]
