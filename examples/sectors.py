"""From share prices to sectors: python examples/sectors.py [FOLDER]

The folder has prices.csv, with a column for each share and a row for each day, and sectors.csv, with the
columns ticker and sector. Without one, the prices are made up.
"""

import sys
from pathlib import Path

import numpy as np
import pandas as pd

from covns_pymoo import correlations, track


def made_up() -> tuple[pd.DataFrame, pd.Series]:
    """Forty shares that follow the market and one of four sectors."""
    random = np.random.default_rng(1)
    sectors = pd.Series({f"S{at:02}": ("energy", "banks", "health", "retail")[at % 4] for at in range(40)})
    trends = pd.DataFrame(random.normal(size=(1001, 4)), columns=sectors.unique())
    changes = (
        random.normal(size=(1001, 1)) + 0.6 * trends[sectors].to_numpy() + random.normal(size=(1001, 40))
    )
    return pd.DataFrame(100 * np.exp(0.01 * changes.cumsum(axis=0)), columns=sectors.index), sectors


if len(sys.argv) > 1:
    prices = pd.read_csv(Path(sys.argv[1], "prices.csv"))
    sectors = pd.read_csv(Path(sys.argv[1], "sectors.csv"), index_col="ticker")["sector"]
else:
    prices, sectors = made_up()

# Prices wander, and so correlate by chance. Their changes do not. The largest are splits, not news.
returns = np.log(prices).diff().iloc[1:].clip(-0.35, 0.35)

found = track(correlations(returns, window=250), effort="fast", replicates=2, seed=1)
shares = found.node_table()
print(pd.crosstab(shares["community"], sectors).to_string())
print(shares.nlargest(5, "participation").round(2).to_string())
print(f"Verdict: {found.verdict}. Sure moves: {len(found.moves().query('confidence >= 0.8'))}.")
print(f"NMI with the sectors: {np.mean([each.nmi for each in found.agreement(sectors)]):.2f}")
