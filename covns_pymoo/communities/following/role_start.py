"""Where paths through roles start."""

from itertools import groupby

import numpy as np

from covns_pymoo.communities import tuning
from covns_pymoo.communities.evidence.roles import RoleFinder
from covns_pymoo.communities.following.counting import with_the_same_groups
from covns_pymoo.communities.following.start import Start
from covns_pymoo.communities.search.monitor import Monitor
from covns_pymoo.communities.search.run import SEARCHING
from covns_pymoo.communities.search.settings import SearchOptions
from covns_pymoo.communities.workers import Workers
from covns_pymoo.threads import alarm


class RoleStart(Start):
    """Roles are found in the sum of the graphs, and then adapted to each blend."""

    def descend(self, options: SearchOptions, workers: Workers, monitor: Monitor) -> None:
        if "roles of the start" in self._done:
            return
        blends, series = self._blends, self._blends.series
        monitor.show(SEARCHING, None)
        finder = RoleFinder(blends.sum_for(0), series.n_nodes, series.directed)
        attempts, random = tuning.ROLE_ATTEMPTS[options.effort], np.random.default_rng(options.seed)
        halt = np.zeros(1, bool)
        with alarm(workers.deadline, lambda: halt.fill(True)):
            usual = finder.find(blends.settings.n_roles, attempts, random, halt)
        labels = []
        for centre, graphs in groupby(range(len(series)), key=blends.representatives.__getitem__):
            roles = usual
            if not workers.is_late:
                roles = RoleFinder(blends.of(centre), series.n_nodes, series.directed).adapt(usual)
            adapted = roles.labels
            labels += [adapted[series.nodes[t]] for t in graphs]
        found = np.concatenate(labels)
        if self._n_communities:
            found = with_the_same_groups(series, usual.with_none_empty()[series.listed], found)
        self._done["roles of the start"] = found

    def labels(self) -> np.ndarray:
        return self._done["roles of the start"]
