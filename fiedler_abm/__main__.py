"""`python -m fiedler_abm`, for where the `fiedler-abm` script is not on the path."""

from fiedler_abm.cli.main import main

if __name__ == "__main__":
    main(prog_name="fiedler-abm")
