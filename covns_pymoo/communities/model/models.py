"""A model for `track`: its terms, its dynamics and its steps."""

from collections.abc import Callable, Sequence
from typing import Any

from covns_pymoo.communities.model.dynamics import Sticky
from covns_pymoo.communities.model.edges import Edges
from covns_pymoo.communities.model.layouts import Layout
from covns_pymoo.communities.model.parts import Dynamics, Term
from covns_pymoo.communities.model.steps.merge import Merge
from covns_pymoo.communities.model.steps.redraw import Redraw
from covns_pymoo.communities.model.steps.redraw_roles import RedrawRoles
from covns_pymoo.communities.model.steps.retime import Retime
from covns_pymoo.communities.model.steps.split import Split
from covns_pymoo.communities.model.steps.step import Step
from covns_pymoo.communities.model.terms.block_rates import BlockRates
from covns_pymoo.communities.model.terms.planted_partition import PlantedPartition
from covns_pymoo.errors import InputError
from covns_pymoo.registry import get_model


class Model:
    """Groups that are dense inside, and labels that tend to last. Any part can be replaced.

    Args:
        terms: Classes or functions that each make a `Term` from the edges of one sign. Their
            log-likelihoods add up. By default, the degree-corrected planted partition.
        dynamics: A class or function that makes a `Dynamics` from the layout. By default, sticky labels.
        steps: Instances of `Step`, in the order in which a sweep takes them. By default retime, merge,
            split and redraw, which `Model().steps` lists.

    Raises:
        InputError: If a part is not of its kind, or no step samples.
    """

    def __init__(
        self,
        terms: Sequence[Callable[[Edges], Term]] | None = None,
        dynamics: Callable[[Layout], Dynamics] | None = None,
        steps: Sequence[Step] | None = None,
    ) -> None:
        self.is_built_in = terms is None and dynamics is None and steps is None
        self.terms = _listed("terms", [PlantedPartition] if terms is None else terms)
        self.dynamics = Sticky if dynamics is None else dynamics
        self.steps = _listed("steps", [Retime(), Merge(), Split(), Redraw()] if steps is None else steps)
        for maker in (*self.terms, self.dynamics):
            if not callable(maker):
                raise InputError(f"a term or a dynamics is given as its class, and {maker!r} is none")
        for step in self.steps:
            if isinstance(step, type) or not isinstance(step, Step):
                raise InputError(f"a step is an instance with `samples` and `take`, and {step!r} is none")
        if not any(step.samples for step in self.steps):
            raise InputError("a model needs a step that samples, such as the last of Model().steps")

    def terms_for(self, edges: Sequence[Edges]) -> list[Term]:
        """Each term, made for the edges of each sign.

        :meta private:
        """
        return [_of_kind(Term, make(each)) for each in edges for make in self.terms]

    def dynamics_for(self, layout: Layout) -> Dynamics:
        """The dynamics, made for a layout.

        :meta private:
        """
        return _of_kind(Dynamics, self.dynamics(layout))


class RoleModel(Model):
    """Groups whose members link alike, with a rate from each group to each."""

    def __init__(self) -> None:
        terms: list[Any] = [BlockRates]
        super().__init__(terms, steps=[RedrawRoles()])


def _of_kind(kind: type, part: Any) -> Any:
    methods = [name for name in vars(kind) if not name.startswith("_")]
    if missing := [name for name in methods if not hasattr(part, name)]:
        raise InputError(f"{type(part).__name__} is no {kind.__name__}: it lacks {' and '.join(missing)}")
    return part


def _listed(name: str, parts: Any) -> tuple[Any, ...]:
    if not isinstance(parts, list | tuple) or not parts:
        raise InputError(f"{name} must be a list of at least one, not {parts!r}")
    return tuple(parts)


def named_model(given: Any) -> tuple[str, Model]:
    """The model that an argument stands for, and its name. "auto" begins with communities."""
    if isinstance(given, str):
        name = given.strip().lower()
        model = Model() if name == "auto" else get_model(name)
    else:
        name, model = type(given).__name__, given
    if not isinstance(model, Model):
        raise InputError(f"model must be a Model or the name of one, not {model!r}")
    return name, model
