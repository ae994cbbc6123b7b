"""What a user has settled, and what is left to hidden pairs."""

from dataclasses import dataclass, field, replace

from covns_pymoo.communities.evidence.blends import Settings
from covns_pymoo.communities.model.models import Model, RoleModel

USUAL_ROLES = 3  # where their choice begins


@dataclass(frozen=True)
class Request:
    """The question that a run answers.

    Attributes:
        settings: The values that were given, and for the others the usual ones.
        free: The names of those others, which hidden pairs choose.
        n_communities: The number of groups, if given. A free resolution is then the one that gives so many.
        model: What scores the settings, and draws the paths.
        may_take_roles: Whether hidden pairs may put roles in the place of that model.
        lasting: The layers whose ties count by their novelty, or None to let hidden pairs choose them.
        may_be_layers: Whether the graphs may be of several kinds, and without an order be sorted anew.
    """

    settings: Settings
    free: tuple[str, ...] = ()
    n_communities: int | None = None
    model: Model = field(default_factory=Model)
    may_take_roles: bool = False
    lasting: tuple[int, ...] | None = ()
    may_be_layers: bool = False

    def in_order(self, ordered: bool) -> "Request":
        """With the kind of family settled."""
        free = tuple(name for name in self.free if name != "ordered")
        return replace(self, settings=self.settings._replace(ordered=ordered), free=free)

    def for_roles(self) -> "Request":
        """With roles as the model, and their number in the place of the resolution."""
        free = tuple(name for name in self.free if name != "resolution")
        return replace(
            self,
            settings=self.settings._replace(resolution=1.0, n_roles=self.n_communities or USUAL_ROLES),
            free=free if self.n_communities else (*free, "n_roles"),
            model=RoleModel(),
            may_take_roles=False,
        )

    @property
    def may_find_nothing(self) -> bool:
        """Whoever gives a resolution or a number of groups gets groups, even where they are noise."""
        return bool({"resolution", "n_roles"} & set(self.free)) and not self.n_communities
