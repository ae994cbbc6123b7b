"""Write the example for `track`: twelve weeks of meetings between 180 made-up people, and their true teams.

There are six teams, but only half of all meetings are within one, so a single week says little. Each week
three people change team. Run it with a folder's name to write meetings.csv and teams.csv there.
"""

import sys
from pathlib import Path

import numpy as np

PEOPLE, TEAMS, WEEKS, MEETINGS = 180, 6, 12, 630


def main(folder):
    rng = np.random.default_rng(1)
    teams = np.arange(PEOPLE) % TEAMS
    meetings, truth = ["source,target,week"], ["graph,node,community"]
    for week in range(1, WEEKS + 1):
        for mover in rng.choice(PEOPLE, 3 * (week > 1), replace=False):
            teams[mover] = (teams[mover] + rng.integers(1, TEAMS)) % TEAMS
        for a in rng.integers(PEOPLE, size=MEETINGS):
            others = (np.arange(PEOPLE) != a) & ((teams == teams[a]) | (rng.random() < 0.6))
            meetings.append(f"p{a:03},p{rng.choice(np.flatnonzero(others)):03},{week}")
        truth += [f"{week},p{person:03},{'ABCDEF'[team]}" for person, team in enumerate(teams)]
    folder.mkdir(parents=True, exist_ok=True)
    for name, rows in (("meetings", meetings), ("teams", truth)):
        (folder / f"{name}.csv").write_text("\n".join(rows) + "\n", newline="\n")


if __name__ == "__main__":
    main(Path(sys.argv[1] if len(sys.argv) > 1 else "contacts"))
