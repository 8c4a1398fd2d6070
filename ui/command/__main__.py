"""The `rankscope` command in a checkout: `python -m ui.command`."""

from ui.command import run

if __name__ == "__main__":
    run()
