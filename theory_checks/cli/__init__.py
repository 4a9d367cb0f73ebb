"""The entry point of the ``theory-checks`` command."""

from collections.abc import Sequence

from extremegraph import __version__
from extremegraph.cli.running import CommandParser, run_command
from theory_checks.cli import reproduce, run


def build_parser() -> CommandParser:
    parser = CommandParser(
        prog="theory-checks",
        description="Simulate the claims of 'Spectral learning of multivariate extremes'.",
        epilog="Start with 'theory-checks run --quick'. Each command has its own --help.",
    )
    parser.add_argument("--version", action="version", version=f"%(prog)s {__version__}")
    subparsers = parser.add_subparsers(title="commands", metavar="COMMAND")
    run.add_parsers(subparsers)
    reproduce.add_parser(subparsers)
    return parser


def main(argv: Sequence[str] | None = None) -> int:
    return run_command(build_parser(), argv)
