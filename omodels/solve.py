"""python -m omodels.solve INSTANCE"""

import sys

from omodels.cli import main

if __name__ == "__main__":
    main(["solve", *sys.argv[1:]])
