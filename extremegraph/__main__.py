"""``python -m extremegraph`` is the ``extremegraph`` command."""

import sys

from extremegraph.cli.main import main

if __name__ == "__main__":
    sys.exit(main())
