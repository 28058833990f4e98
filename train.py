"""Train and test a recogniser, fold by fold. See ``python train.py --help``."""

from harlab.cli.train import main

if __name__ == "__main__":
    main()
