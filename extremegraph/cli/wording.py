"""Reword the library's messages so that they name flags instead of Python arguments."""

import argparse
import re

_MENTION = re.compile(
    r"""
      (?<!\w)'(?:[^'\\]|\\.)*'(?!\w)                     # users' own text, left alone
    | \b[A-Z]\w*\([^()]*\)                               # and so is a repr
    | (?<![\w./\\-])(?P<name>[a-z]+(?:_[a-z]+)*)
      (?: (?P<equals>=|\ =\ (?=\d))(?P<value>"[^"]*"|'[^']*'|\[[^\]]*\]|\.\.\.|[\w+-]+(?:[.,]\d+)*)?
        | (?![\w/\\(]|\.\w) )
    """,
    re.VERBOSE,
)


def name_flags(message: str, parser: argparse.ArgumentParser) -> str:
    """Replace the arguments in ``message`` by the options of ``parser`` with that ``dest``.

    >>> parser = argparse.ArgumentParser()
    >>> _ = parser.add_argument("--clusters", dest="n_clusters")
    >>> _ = parser.add_argument("--margins")
    >>> name_flags('lower n_clusters, or change the margins with margins="pareto"', parser)
    'lower --clusters, or change the margins with --margins pareto'
    >>> name_flags("Law(n_clusters=1)", parser)
    'Law(n_clusters=1)'
    """
    flags: dict[str, list[str]] = {}
    for action in parser._actions:
        flags.setdefault(action.dest, []).extend(f for f in action.option_strings if f[1] == "-")

    def replace(match: re.Match[str]) -> str:
        name, value = match["name"], match["value"]
        if not flags.get(name):
            return match[0]
        flag = flags[name][0]
        if match["equals"] == " = " and "_" not in name:
            return match[0]  # A formula, such as k = 9.
        if not match["equals"]:
            # A plain word such as "threshold" is prose, unless it is the subject of a rule.
            is_subject = match.start() == 0 and message[match.end() :].startswith(" must")
            return flag if "_" in name or is_subject else match[0]
        if value in (None, "True", "..."):
            return flag
        if value == "False":
            return flags[name][1] if len(flags[name]) > 1 else f"no {flag}"
        typed = _as_typed(value)
        # argparse takes a word that starts with a dash for a flag, unless it is a plain number.
        looks_like_flag = typed.startswith("-") and not re.fullmatch(r"-\d*\.?\d+", typed)
        return f"{flag}{'=' if looks_like_flag else ' '}{typed}"

    return _MENTION.sub(replace, message)


def _as_typed(value: str) -> str:
    if value.startswith("["):
        value = ",".join(item.strip(" '\"") for item in value[1:-1].split(","))
    value = value.strip("'\"")
    return value if re.fullmatch(r"[\w.,+-]+", value) else f"'{value}'"
