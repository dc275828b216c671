"""Time fdsim beside MODFLOW 6, a plain baseline or another fdsim, and print the figures as Markdown."""

import argparse
import sys
from collections.abc import Callable, Sequence
from pathlib import Path

from benchmarks import growth, releases, startup, well_fields
from benchmarks.dewatering.ring import ring
from benchmarks.dewatering.walled_pit import walled_pit
from benchmarks.long_files import long_files
from benchmarks.peers import modflow, report
from benchmarks.peers.comparison import compare
from benchmarks.plan.comparison import plan_sites
from benchmarks.problems import problems
from benchmarks.tables import Table

ROOT = Path(__file__).parents[1]
PAGE = ROOT / "docs" / "performance.md"
VALIDATION = PAGE.with_name("validation.md")
PLOT = "work-precision.png"
STUDIES: dict[str, Callable[[Path], Table]] = {
    "scaling": growth.scaling,
    "schedules": growth.schedules,
    "startup": startup.startup,
    "long-files": long_files,
    "well-fields": well_fields.well_fields,
    "plan-sites": plan_sites,
    "dewatering-ring": ring,
    "walled-pit": walled_pit,
}


def main(arguments: Sequence[str] | None = None) -> None:
    with_modflow = modflow.version() is not None
    known = problems(with_modflow=with_modflow)
    options = _options(arguments, [*known, *STUDIES], with_modflow)
    if options.against:
        print(releases.against(options.against, options.out / "against", options.repeats))
        return
    if not with_modflow:
        print("mf6 or FloPy was not found, so the peer is the plain baseline: backward Euler, sparse LU.\n")

    def show(table: Table, page: Path = PAGE) -> None:
        print(table, end="\n\n", flush=True)
        if options.publish:
            page.write_text(table.merged_into(page.read_text(encoding="utf-8")), encoding="utf-8")

    show(report.machine())
    comparisons = []
    for name in filter(known.__contains__, options.names):
        print(f"Running {name}", file=sys.stderr)
        comparisons.append(compare(known[name], options.out / name))
    if comparisons:
        for tabulate in (report.speed, report.commands):
            show(tabulate(comparisons))
        plot = (
            PAGE.with_name(PLOT) if options.publish and len(comparisons) == len(known) else options.out / PLOT
        )
        report.plot(comparisons, plot)
        print(f"The work-precision plots are in {plot}", file=sys.stderr)
    for name in filter(STUDIES.__contains__, options.names):
        print(f"Running {name}", file=sys.stderr)
        show(STUDIES[name](options.out / name), VALIDATION if name == "walled-pit" else PAGE)


def _options(arguments: Sequence[str] | None, names: list[str], with_modflow: bool) -> argparse.Namespace:
    parser = argparse.ArgumentParser("python -m benchmarks", description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", help=f"{', '.join(names)} (default: all)")
    parser.add_argument("--out", type=Path, default=ROOT / "build" / "benchmarks", help="folder for the runs")
    parser.add_argument("--publish", action="store_true", help="put the figures into the manual")
    parser.add_argument(
        "--against", type=Path, metavar="FDSIM", help="only time every bundled case beside this executable"
    )
    parser.add_argument("--repeats", type=int, default=5, help="of each command with --against (default: 5)")
    options = parser.parse_args(arguments)
    if options.against and (options.names or options.publish or options.repeats < 1):
        parser.error("--against takes no names and no --publish, and needs at least one repeat")
    if options.against and not options.against.is_file():
        parser.error(f"there is no executable at {options.against}")
    if unknown := [name for name in options.names if name not in names]:
        parser.error(f"no benchmark is called {unknown[0]}; choose from {', '.join(names)}")
    if options.publish and not with_modflow:
        parser.error("the published figures are against MODFLOW 6: put mf6 on PATH and install FloPy")
    options.names = list(dict.fromkeys(options.names or names))
    return options


if __name__ == "__main__":
    main()
