"""What a user has settled, and what is left to hidden pairs."""

from dataclasses import dataclass, field, replace

from covns_pymoo.communities.evidence.blends import Settings
from covns_pymoo.communities.model.models import Model


@dataclass(frozen=True)
class Request:
    """The question that a run answers.

    Attributes:
        settings: The values that were given, and for the others the usual ones.
        free: The names of those others, which hidden pairs choose.
        n_communities: The number of groups, if given. A free resolution is then the one that gives so many.
        model: What scores the settings, and draws the paths.
    """

    settings: Settings
    free: tuple[str, ...] = ()
    n_communities: int | None = None
    model: Model = field(default_factory=Model)

    def in_order(self, ordered: bool) -> "Request":
        """With the kind of family settled."""
        free = tuple(name for name in self.free if name != "ordered")
        return replace(self, settings=self.settings._replace(ordered=ordered), free=free)

    @property
    def may_find_nothing(self) -> bool:
        """Whoever gives a resolution or a number of groups gets groups, even where they are noise."""
        return "resolution" in self.free and not self.n_communities
