"""The entry point of the ``theory-checks`` command."""

import argparse
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from extremegraph import __version__
from extremegraph._display import text_table
from extremegraph._json import strict_json
from extremegraph._writing import atomic_path
from extremegraph.cli.options import add_seed_option
from extremegraph.cli.running import CommandParser, print_json, run_command
from theory_checks.catalog import CLAIMS, location, verify
from theory_checks.reproduce import command as reproduce

if TYPE_CHECKING:
    from theory_checks.result import Verification


def build_parser() -> CommandParser:
    parser = CommandParser(
        prog="theory-checks",
        description="Simulate the claims of 'Spectral learning of multivariate extremes'.",
        epilog="Start with 'theory-checks run --quick'. Each command has its own --help.",
    )
    parser.add_argument("--version", action="version", version=f"%(prog)s {__version__}")
    subparsers = parser.add_subparsers(title="commands", metavar="COMMAND")
    subparsers.add_parser(
        "list", help="name the verifiers and their claims", description="Name the verifiers."
    ).set_defaults(run=list_verifiers)
    _add_run_parser(subparsers)
    reproduce.add_parser(subparsers)
    return parser


def main(argv: Sequence[str] | None = None) -> int:
    return run_command(build_parser(), argv)


def _add_run_parser(subparsers: argparse._SubParsersAction) -> None:
    parser = subparsers.add_parser(
        "run",
        help="run verifiers and print their verdicts",
        description="Run verifiers. Those given by name also print their rule, table and settings.",
        epilog="A refuted claim is a result, and exits 0. A failed replicate exits 1.",
    )
    add = parser.add_argument
    add("names", nargs="*", metavar="NAME", help="from 'theory-checks list' (default: all)")
    add("--quick", action="store_true", help="smaller sizes and fewer replicates")
    add("--replicates", type=int, metavar="R", help="at each size (default: each verifier's own)")
    add("--json", action="store_true", help="print a list of results as JSON")
    add("--out", type=Path, metavar="DIR", help="save results and plots, and resume from here")
    add_seed_option(parser)
    add("--jobs", dest="n_jobs", type=int, default=-1, metavar="J", help="processes (default: all)")
    add("--scheduler", metavar="ADDRESS", help="run on this Dask cluster")
    parser.set_defaults(run=run_verifiers)


def list_verifiers(args: argparse.Namespace) -> int:
    width = max(map(len, CLAIMS))
    for name, claim in CLAIMS.items():
        print(f"{name:<{width}}  {claim}")
    return 0


def run_verifiers(args: argparse.Namespace) -> int:
    names = list(dict.fromkeys(args.names or CLAIMS))
    for name in names:
        location(name)
    if args.out is not None and args.out.exists() and not args.out.is_dir():
        raise ValueError(f"{str(args.out)!r} is a file. Give --out the name of a folder.")

    from theory_checks.engine import StudyError

    shared = {
        key: getattr(args, key) for key in ("quick", "replicates", "seed", "n_jobs", "scheduler")
    }
    results = []
    for name in names:
        folder = None if args.out is None else args.out / name
        try:
            result = verify(name, out=folder, progress=sys.stderr.isatty(), **shared)
        except StudyError as error:
            print(f"error: {name}: {error}", file=sys.stderr)
            return 1
        if folder is not None:
            _save(result, folder)
        if not args.json:
            print(result.summary(table=bool(args.names)), end="\n\n", flush=True)
        results.append(result)

    if args.json:
        print_json([result.to_dict() for result in results])
    elif len(results) > 1:
        rows = [(r.name, r.verdict, "met" if r.assumptions_met else "not met") for r in results]
        print(text_table(("verifier", "verdict", "assumptions"), rows))
        print(f"\nSeed {args.seed}. Simulation can support a limit, and never proves it.")
    return 0


def _save(result: "Verification", folder: Path) -> None:
    from matplotlib.figure import Figure

    with atomic_path(folder / "result.json") as path:
        path.write_text(strict_json(result.to_dict()) + "\n", encoding="utf-8")
    with atomic_path(folder / "table.csv") as path:
        result.to_frame().to_csv(path, index=False)
    with atomic_path(folder / "plot.png") as path:
        result.plot(figure=Figure()).savefig(path, dpi=130)
