"""What ``make demo`` runs: three models are compared, and then label one stream of a person whom they have not seen."""

import sys
from pathlib import Path

from harlab.cli.demo import show_stream
from harlab.cli.train import main

if __name__ == "__main__":
    sys.argv[1:] = ["experiment=demo", "run_dir=runs/demo"]
    main()
    show_stream(Path("runs/demo"))
