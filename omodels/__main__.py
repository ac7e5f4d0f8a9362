"""python -m omodels COMMAND"""

from omodels.cli import main

if __name__ == "__main__":
    main()
