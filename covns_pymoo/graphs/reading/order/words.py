"""Words that have an order: months, weekdays, and scales such as before, during and after."""

import re
from collections.abc import Sequence

Places = dict[str, int]  # the place of each word in its order, from 1

_MONTHS = (
    "january february march april may june july august september october november december",
    "januar februar märz|maerz|mrz april mai juni juli august september oktober november dezember",
    "janvier février|fevrier mars avril mai juin juillet août|aout septembre octobre "
    "novembre décembre|decembre",
    "enero febrero marzo abril mayo junio julio agosto septiembre octubre noviembre diciembre",
    "janeiro fevereiro março|marco abril maio junho julho agosto setembro outubro novembro dezembro",
    "gennaio febbraio marzo aprile maggio giugno luglio agosto settembre ottobre novembre dicembre",
    "januari februari maart|mrt april mei juni juli augustus september oktober november december",
)
_WEEKDAYS = "monday tuesday wednesday thursday|thurs friday saturday sunday"
_SCALES = (
    "first second third fourth fifth sixth seventh eighth ninth tenth",
    "one two three four five six seven eight nine ten eleven twelve",
    "i ii iii iv v vi vii viii ix x xi xii",
    "baseline|before|pre|early during|mid|middle after|post|late followup",
    "morning noon afternoon evening night",
)


def _places(words: str, lengths: Sequence[int] = ()) -> Places:
    """Each word also stands for its first letters, at any of the `lengths`. `|` parts two spellings."""
    return {
        word[:length]: place
        for place, spellings in enumerate(words.split(), 1)
        for word in spellings.split("|")
        for length in (None, *lengths)
    }


SEASONS = {"spring": 3, "summer": 6, "autumn": 9, "fall": 9, "winter": 12}  # as the months that begin them
MONTHS = [*(_places(language, (3, 4)) for language in _MONTHS), SEASONS]
WEEKDAYS = _places(_WEEKDAYS, (3, 4))
SCALES = [_places(scale) for scale in _SCALES]


def pattern_of(words: Places) -> str:
    """A regular expression for any one of the words, where it is not part of a longer one."""
    return rf"(?<![^\W\d_])({'|'.join(words)})(?![^\W\d_])"


def best_fitting(vocabularies: Sequence[Places], names: Sequence[str]) -> Places:
    """That which has a word in the most names, if that is over half of them. Else it is empty."""
    words = [set(re.findall(r"[^\W\d_]+", name)) for name in names]
    counts = [sum(not own.isdisjoint(vocabulary) for own in words) for vocabulary in vocabularies]
    return vocabularies[counts.index(max(counts))] if max(counts) > len(names) / 2 else {}
