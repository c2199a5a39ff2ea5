"""`python -m railnet`."""

from railnet.cli.main import main

if __name__ == "__main__":
    main()
