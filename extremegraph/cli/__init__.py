"""The ``extremegraph`` command. Heavy libraries load inside each subcommand's ``run``."""
