"""The arguments of `track`: checked, and then turned into a search space."""

from dataclasses import dataclass, replace
from functools import cached_property
from numbers import Real
from typing import Any

import numpy as np

from covns_pymoo.communities import tuning
from covns_pymoo.communities.fitting.selection import SearchSpace
from covns_pymoo.communities.model.models import Model, RoleModel, named_model
from covns_pymoo.communities.multilayer.correlations import Correlations, TimeSeries
from covns_pymoo.communities.multilayer.network import Multilayer
from covns_pymoo.communities.multilayer.partitions import Settings
from covns_pymoo.communities.order import TIME, Order, order_of_family
from covns_pymoo.communities.search.aim import Aim
from covns_pymoo.communities.search.settings import SearchOptions
from covns_pymoo.errors import InputError, positive_number, whole_number
from covns_pymoo.graphs.family import Family

USUAL = Settings(
    coupling=0.5, resolution=1.0, weight_power=0.5
)  # at that coupling a change has its own price


@dataclass(frozen=True)
class Arguments:
    """Those of `track` that shape its model. `by` is the column that the graphs were split by, if any."""

    aim: Aim
    coupling: Any = "auto"
    resolution: Any = "auto"
    weight_power: Any = "auto"
    ordered: bool | None = None
    model: Any = "auto"
    memory: Any = "auto"
    replicates: int | None = None
    by: Any = None
    synchronous: bool = False

    def __post_init__(self) -> None:
        if not self.aim.is_modularity:
            raise InputError(f"track does not take the objective {self.aim.name}; detect does")
        for name in sorted(self.aim.record().keys() - {"objective", "n_communities"}):
            raise InputError(f"track does not take {name}; detect does")
        if not (_is_share(self.coupling) or _is_word(self.coupling, "auto", "all")):
            raise InputError(f'coupling must be "auto", "all" or a number from 0 to 1, not {self.coupling!r}')
        if isinstance(self.resolution, list | tuple | np.ndarray):
            raise InputError('track takes one resolution, or "auto"; for several resolutions use detect')
        if not _is_word(self.resolution, "auto"):
            positive_number("resolution", self.resolution, or_zero=True)
        if not (_is_share(self.weight_power) or _is_word(self.weight_power, "auto")):
            raise InputError(
                f'weight_power must be "auto" or a number from 0 to 1, not {self.weight_power!r}'
            )
        if not isinstance(self.ordered, bool | np.bool_ | None):
            raise InputError(f"ordered must be True, False or None, not {self.ordered!r}")
        if not isinstance(self.synchronous, bool | np.bool_):
            raise InputError(f"synchronous must be True or False, not {self.synchronous!r}")
        if self.replicates is not None:
            whole_number("replicates", self.replicates, minimum=0)
        if not (isinstance(self.memory, bool | np.bool_) or _is_word(self.memory, "auto")):
            raise InputError(f'memory must be True, False or "auto", not {self.memory!r}')
        if self._insists_on_memory and (self.ordered not in (None, True) or self.coupling == 0):
            raise InputError("memory needs graphs in time, and a coupling above 0")
        if isinstance(self.named_model[1], RoleModel):
            self._check_roles()

    def _check_roles(self) -> None:
        if not _is_word(self.resolution, "auto"):
            raise InputError("roles have no resolution; for their number give n_communities")
        if self.aim.name != "modularity":
            raise InputError(f"roles do not take the objective {self.aim.name}")
        if (self.aim.sizes.n_communities or 0) > tuning.ROLE_COUNTS[-1]:
            raise InputError(f"there can be up to {tuning.ROLE_COUNTS[-1]} roles")

    @property
    def _insists_on_memory(self) -> bool:
        return not isinstance(self.memory, str) and bool(self.memory)

    def may_remember(self, graphs: Family) -> bool:
        """Whether a graph's groups may rest on the edges of those before it."""
        return bool(self.memory) and self.coupling != 0 and self._order(graphs).ordered

    def _order(self, graphs: Family) -> Order:
        if self.ordered is not None:
            return Order(bool(self.ordered), is_known=True)
        return TIME if self._insists_on_memory else order_of_family(graphs, self.by)

    @cached_property
    def named_model(self) -> tuple[str, Model]:
        return named_model(self.model)

    def record(self) -> dict[str, Any]:
        """What a checkpoint must have been asked. An argument that is newer than format 1 may be left out."""
        asked = {
            "command": "track",
            "coupling": self.coupling,
            "resolution": self.resolution,
            "ordered": self.ordered,
        }
        newer = {"weight power": self.weight_power, "model": self.named_model[0], "memory": self.memory}
        asked |= {name: value for name, value in newer.items() if value not in ("auto", "communities")}
        return {f"the {name}": value for name, value in (asked | self.aim.record()).items()}

    def search_space(
        self, multilayer: Multilayer, graphs: Family, options: SearchOptions, carries_over: bool
    ) -> SearchSpace:
        """`carries_over` says that the multilayer has only the new edges of each graph."""
        given = self._given_numbers(multilayer)
        are_windows = carries_over or (multilayer.noise.overlap and self.ordered is None)
        order = TIME if are_windows else self._order(graphs)
        order_matters = len(multilayer) > 2 and given.get("coupling") not in (0, 1)
        if order.is_known or not order_matters:
            given["ordered"] = order.ordered
        settings = USUAL._replace(ordered=order.ordered)._replace(**given)
        free = tuple(name for name in ("resolution", "weight_power", "ordered") if name not in given)
        (name, model), lasting = self.named_model, self._lasting(multilayer, carries_over)
        space = SearchSpace(settings, free, self.aim.sizes.n_communities, model, lasting=lasting)
        if isinstance(model, RoleModel):
            if _guides_the_start(options):
                raise InputError("roles have a start of their own, so they take neither init nor algorithm")
            return space.for_roles()
        is_plain = self.aim.name == "modularity" and not _guides_the_start(options)
        return replace(space, may_take_roles=name == "auto" and is_plain and space.may_find_nothing)

    def _lasting(self, multilayer: Multilayer, carries_over: bool) -> tuple[int, ...] | None:
        """Where edges carry over, memory is to count them once. Held-out pairs say if the rest last, too."""
        if self._insists_on_memory and isinstance(multilayer.noise, TimeSeries):
            raise InputError(
                "memory is for ties that last, and correlations are measured anew in each window"
            )
        if self._insists_on_memory and not carries_over:
            return tuple(range(multilayer.n_layers))
        return None if self.memory and not isinstance(multilayer.noise, Correlations) else ()

    def _given_numbers(self, multilayer: Multilayer) -> dict[str, Any]:
        """The settings that the arguments give, or that the graphs leave no choice about."""
        implied = {}
        if len(multilayer) == 1:
            implied["coupling"] = 0.0
        if not multilayer.is_weighted or isinstance(
            multilayer.noise, Correlations
        ):  # of which only the size tells
            implied["weight_power"] = 1.0
        if self.coupling == "all":
            implied["coupling"] = 1.0
        if self.coupling == "all" and not self.aim.n_communities:
            implied["resolution"] = 1.0
        arguments = {name: getattr(self, name) for name in ("coupling", "resolution", "weight_power")}
        return implied | {name: float(x) for name, x in arguments.items() if not isinstance(x, str)}


def _guides_the_start(options: SearchOptions) -> bool:
    return options.init is not None or options.algorithm != SearchOptions.algorithm


def _is_share(value: Any) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool) and 0 <= float(value) <= 1


def _is_word(value: Any, *words: str) -> bool:
    return isinstance(value, str) and value in words
