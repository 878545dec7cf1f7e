"""Lets ``python -m hyperchron`` stand for the ``hyperchron`` command."""

from hyperchron.cli import main

if __name__ == "__main__":
    main()
