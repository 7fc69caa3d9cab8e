"""The same as `taggers train`, for job schedulers that want a script."""

import sys

from taggers.cli.main import main

if __name__ == "__main__":
    main(["train", *sys.argv[1:]])
