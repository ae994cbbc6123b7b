"""`python -m covns_pymoo` is the `covns` command."""

from covns_pymoo.cli import main

if __name__ == "__main__":
    main()
