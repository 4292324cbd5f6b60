"""`python -m thalweg`, which is the `thalweg` command."""

import sys
from pathlib import Path

if __name__ == "__main__":
    # Python puts the current folder first on the path, where a user's own server.py or abm/ would hide ours.
    if not sys.flags.safe_path and Path(sys.path[0]).resolve() != Path(__file__).resolve().parents[1]:
        del sys.path[0]

    from thalweg.cli import main

    main()
