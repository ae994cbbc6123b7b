"""The values that a choice can take, and which it prefers among those that score alike."""

from collections.abc import Callable, Collection, Sequence
from typing import Any

from covns_pymoo.communities import tuning
from covns_pymoo.communities.evidence.blends import Settings


def plainest(
    best: Settings, nats: Callable[[Settings], float], free: Collection[str], has_echo: bool = False
) -> Settings:
    """Among settings that are as good as the best within noise, the plainer and steadier."""
    least = nats(best) - tuning.MARGIN * abs(nats(best))

    def moved(settings: Settings, name: str, values: Sequence[float]) -> Settings:
        """Along the values, for as long as the score allows."""
        for value in values if name in free else ():
            if not nats(settings.changed(name, value)) >= least:
                break
            settings = settings.changed(name, value)
        return settings

    plain = moved(best, "resolution", [1.0])
    plain = moved(plain, "n_roles", [count for count in tuning.ROLE_COUNTS[::-1] if count < best.n_roles])
    plain = moved(plain, "weight_power", [1.0 if has_echo else 0.0])  # in a dense graph only the size tells
    return moved(plain, "coupling", [value for value in tuning.COUPLINGS if value > best.coupling][:2])


def best_by_value(nats: dict[Settings, float], free: Collection[str]) -> dict[str, list[tuple[Any, float]]]:
    """For each free setting, its values in order, each with the best score that it had."""
    worst_first = sorted(nats, key=nats.__getitem__)
    return {name: sorted({getattr(each, name): nats[each] for each in worst_first}.items()) for name in free}


def grids() -> dict[str, tuple[float, ...]]:
    """In the order of the climb. Weights that are noise would mislead the last two."""
    return {
        "n_roles": tuning.ROLE_COUNTS,
        "weight_power": tuning.WEIGHT_POWERS,
        "coupling": tuning.COUPLINGS,
        "resolution": tuning.RESOLUTIONS,
    }
