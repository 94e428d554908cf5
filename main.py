"""Run formation-sim from a checkout: `python main.py --help`."""

from missions.cli import main

if __name__ == "__main__":
    main()
