"""The command line: arguments and display only. Each command imports what is heavy when it runs."""

from bcframe.cli.app import main

__all__ = ["main"]
