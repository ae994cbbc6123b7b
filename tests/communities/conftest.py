import shutil
from itertools import combinations
from pathlib import Path

import networkx as nx
import numpy as np
import pytest
from scipy import sparse

from covns_pymoo import Communities, read_graphs
from covns_pymoo.communities.search.monitor import Monitor


@pytest.fixture(scope="session")
def planted():
    """Make a result without a search: each graph is a list of groups, and each group a clique."""

    def make(family):
        family = family if isinstance(family, dict) else {f"g{k}": groups for k, groups in enumerate(family)}
        networks = {name: nx.Graph() for name in family}
        for name, groups in family.items():
            for group in groups:
                networks[name].add_nodes_from(group)
                networks[name].add_edges_from(combinations(group, 2))
        labels = [np.repeat(np.arange(len(gs)), [len(g) for g in gs]).astype(int) for gs in family.values()]
        scores = [
            nx.community.modularity(network, groups) if network.number_of_edges() else np.nan
            for network, groups in zip(networks.values(), family.values(), strict=True)
        ]
        return Communities(
            read_graphs(networks),
            labels,
            scores,
            resolution=[1.0] * len(family),
            convergence=[np.array([[1, q / 2], [9, q]])[: 2 * np.isfinite(q)] for q in scores],
            helped=sparse.csr_array(np.eye(len(family), k=1) / 100),
            seed=1,
            settings={"algorithm": "memetic-covns", "effort": "fast", "time_limit": None, "transfer": True},
        )

    return make


@pytest.fixture(scope="session")
def awkward_names():
    return [
        *("=1+1", "+A1", "-x", "@SUM(A1)", "\t=1", " =1", "'=1", "''-x", "'", "'-5", "-5", "+1.5e3", "007"),
        *("NA", "nan", "", " padded ", "#tag", "a,b", 'say "hi"', "two\nlines", "cr\rname", "Zoë", "東京"),
        *("$x^$", r"$\broken{$", "_under", "</script><script>alert(1)</script>", "<img src=x onerror=a()>"),
        *("{{ 7 * 7 }}", "<!--", "&amp;", "bell\x07"),
    ]


@pytest.fixture
def ctrl_c(monkeypatch):
    """Arrange for Ctrl-C when the progress of a stage has been shown so many times."""

    def arrange(stage, times):
        shown = []

        def show(doing, done):
            shown.append(doing.startswith(stage))
            if sum(shown) == times:
                raise KeyboardInterrupt

        monkeypatch.setattr("covns_pymoo.communities.detection.Monitor", lambda: Monitor(show))

    return arrange


@pytest.fixture(scope="module")
def browser():
    api = pytest.importorskip("playwright.sync_api", reason="playwright is not installed")
    with api.sync_playwright() as playwright:
        paths = [playwright.chromium.executable_path, *map(shutil.which, ("chromium", "chromium-browser"))]
        path = next((path for path in paths if path and Path(path).exists()), None)
        if path is None:
            pytest.skip("there is no Chromium: run playwright install chromium")
        yield playwright.chromium.launch(executable_path=path)


@pytest.fixture
def open_report(browser, tmp_path):
    """Open a result's report. At the end there was no error, no dialog and no request but the page's."""
    page, trouble, address = browser.new_page(), [], (tmp_path / "report.html").as_uri()
    page.on("console", lambda message: trouble.append(message.text))
    page.on("pageerror", lambda error: trouble.append(error))
    page.on("dialog", lambda dialog: (trouble.append(dialog.message), dialog.dismiss()))
    page.on("request", lambda request: request.url.startswith(address) or trouble.append(request.url))

    def opened(found, place="", **options):
        found.save(tmp_path, **options)
        page.goto(address + place)
        return page

    yield opened
    page.close()
    assert trouble == []
