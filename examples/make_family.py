"""Write the example family: six weeks of calls between 240 made-up services.

The services form teams. Two teams merge in week 3, a new one appears in week 4, one splits in week 5,
and one is gone in week 6. Run it with a folder's name to write the files there.
"""

import sys
from pathlib import Path

import numpy as np

SIZES = [48, 36, 34, 30, 28, 24, 18, 22]


def teams_in(week, founding):
    """Each service's team in a week, or -1 if it is not running."""
    teams = founding.copy()
    if week >= 3:
        teams[teams == 4] = 3
    if week < 4:
        teams[teams == 7] = -1
    if week >= 5:
        teams[np.flatnonzero(teams == 0)[::2]] = 8
    if week >= 6:
        teams[teams == 6] = -1
    return teams


def main(folder):
    rng = np.random.default_rng(1)
    founding = np.repeat(np.arange(len(SIZES)), SIZES)
    n = len(founding)
    activity = rng.lognormal(0, 0.45, n)
    luck = rng.random((n, n))
    folder.mkdir(parents=True, exist_ok=True)
    for week in range(1, 7):
        luck = np.where(rng.random((n, n)) < 0.2, rng.random((n, n)), luck)  # a fifth of the links change
        teams = teams_in(week, founding)
        team_size = (teams[:, None] == teams).sum(axis=1)
        chance = np.where(teams[:, None] == teams, 3.6 / team_size, 0.8 / n) * np.outer(activity, activity)
        running = np.outer(teams >= 0, teams >= 0) & ~np.eye(n, dtype=bool)
        links = np.argwhere(running & (luck < chance))
        rows = [f"svc-{i:03},svc-{j:03},{rng.geometric(0.4)}\n" for i, j in links]
        (folder / f"week{week}.csv").write_text("source,target,weight\n" + "".join(rows), newline="\n")


if __name__ == "__main__":
    main(Path(sys.argv[1] if len(sys.argv) > 1 else "family"))
