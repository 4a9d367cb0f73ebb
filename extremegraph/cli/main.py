"""The entry point of the ``extremegraph`` command."""

from collections.abc import Sequence
from importlib import import_module
from importlib.util import find_spec

from extremegraph import __version__
from extremegraph.cli.running import CommandParser, run_command

_SUBCOMMANDS = ("cluster", "connectivity", "simulate", "demo")


def build_parser() -> CommandParser:
    parser = CommandParser(
        prog="extremegraph",
        description="Graphs of multivariate extremes: find which variables are large together.",
        epilog="Start with 'extremegraph demo'. Each command has its own --help.",
    )
    parser.add_argument("--version", action="version", version=f"%(prog)s {__version__}")
    subparsers = parser.add_subparsers(title="commands", metavar="COMMAND")
    for name in _SUBCOMMANDS:
        if find_spec(f"extremegraph.cli.{name}"):
            import_module(f"extremegraph.cli.{name}").add_parser(subparsers)
    return parser


def main(argv: Sequence[str] | None = None) -> int:
    return run_command(build_parser(), argv)
