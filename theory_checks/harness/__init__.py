"""What every verifier runs on.

A verifier takes its models from `cases` and its ladder of sizes from `schedule`, records what it
measures in a `trial`, judges it by `rules` (or those of `window` and `cells`) subject to `doubts`,
and returns a `result`, which `drawing` plots.
"""
