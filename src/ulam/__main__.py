"""`python -m ulam`."""

from ulam.cli.main import main

if __name__ == "__main__":
    main()
