"""Run benchmarks and write their pages. Use an idle machine with at least two cores."""

import argparse
from importlib import import_module
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks.common import Settings
from covns_pymoo.files import atomic

TITLES = {
    "tracking": "True groups and moves",
    "changes": "Brief changes",
    "assumptions": "Ties that last, roles, and layers through time",
    "series": "Time series, kinds and cohorts",
    "subjects": "Subjects in their own time",
    "confidence": "Confidence on real data",
    "updating": "Automatic windows, and updates",
    "alerts": "Alerts on real mail",
    "overlaps": "Nodes in two groups",
    "tracking_cost": "The cost of track",
    "quality": "Modularity at equal time",
    "objectives": "Other objectives, constraints and levels",
    "effort": "The default effort",
    "speed": "Speed and scale on large graphs",
    "records": "The best Q known",
    "cold": "The first run",
    "families": "Families and transfer",
    "paper": "The paper's algorithm",
    "combinatorial": "TSP and QAP",
    "compiled": "The speed of the compiled path",
    "maxcut": "Families of max-cut",
    "tours": "Families of large TSPs",
    "multitasking": "Transfer beside MFEA and MFEA-II",
    "continuous": "CEC 2017 and WCCI 2020",
    "transfer": "What migration gains and costs",
    "reading": "Reading edge tables",
    "outputs": "Matching, files and the report",
    "scale": "Many graphs",
}


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument(
        "names", nargs="*", metavar="NAME", help=f"any of {', '.join(TITLES)}; all by default"
    )
    parser.add_argument("--data", type=Path, required=True, help="the folder of public data sets")
    parser.add_argument("--output", type=Path, default=Path("docs/benchmarks"), help="where the pages go")
    parser.add_argument("--graph-tool", type=Path, metavar="PYTHON", help="a Python that has graph-tool")
    parser.add_argument("--cache", type=Path, help="a folder that keeps the untimed results of peers")
    parser.add_argument(
        "--baseline", metavar="COMMIT", help="also time cold, compiled and tracking_cost there"
    )
    parser.add_argument("--seeds", type=int, default=5)
    parser.add_argument("--quick", action="store_true", help="only check that the benchmarks run")
    arguments = parser.parse_args()
    for name in set(arguments.names) - set(TITLES):
        parser.error(f"unknown benchmark {name!r}")
    if not arguments.data.is_dir():
        parser.error(f"{arguments.data} is not a folder; docs/benchmarks.md lists what it must hold")
    arguments.output.mkdir(parents=True, exist_ok=True)
    seeds = range(1, arguments.seeds + 1)
    for name in arguments.names or TITLES:
        with TemporaryDirectory() as scratch:
            settings = Settings(
                arguments.data,
                arguments.output,
                seeds,
                arguments.quick,
                Path(scratch),
                arguments.graph_tool,
                arguments.cache,
                arguments.baseline,
            )
            text = import_module(f"benchmarks.{name}").run(settings)
        source = (
            f"Written by `python -m benchmarks {name}`, on the [machine described here](../benchmarks.md)."
        )
        page = f"# {TITLES[name]}\n\n{source}\n\n{text.strip()}\n"
        with atomic(settings.output / f"{name}.md") as draft:
            draft.write_text(page, encoding="utf-8")
        print(page, flush=True)


if __name__ == "__main__":
    main()
