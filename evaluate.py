"""Score, apply and compare saved runs, or study a dataset. See ``python evaluate.py --help``."""

from harlab.cli.evaluate import main

if __name__ == "__main__":
    main()
