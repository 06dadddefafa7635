"""`python -m jaxfjsp` is the `jaxfjsp` command."""

from jaxfjsp.cli.main import main

if __name__ == "__main__":
    main()
