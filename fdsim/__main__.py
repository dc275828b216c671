"""`python -m fdsim` is the `fdsim` command."""

from fdsim.cli import main

if __name__ == "__main__":
    main()
