"""The commands, and what becomes of their errors."""

import atexit
import io
import os
import sys
import warnings
from collections.abc import Sequence
from typing import Annotated

import typer

import bcframe
from bcframe.cli import bench
from bcframe.cli.check_certificate import check_certificate
from bcframe.cli.check_constraint import check_constraint
from bcframe.cli.check_cuts import check_cuts
from bcframe.cli.compile import compile_kernels
from bcframe.cli.generate import generate
from bcframe.cli.hamilton import hamilton
from bcframe.cli.list_methods import methods
from bcframe.cli.read import read
from bcframe.cli.solve import bound, solve
from bcframe.cli.terminal import ExitCode, complain, leave_stdout
from bcframe.cli.verify import verify
from bcframe.core.display import printable
from bcframe.core.errors import InputError, InputWarning, WrongProofError
from bcframe.options.groups import UsageError, with_flag_groups

app = typer.Typer(add_completion=False, context_settings={"help_option_names": ["--help", "-h"]})
_CHECKS = with_flag_groups(check_cuts), with_flag_groups(check_constraint)
for _command in (solve, bound, hamilton, *_CHECKS, verify, check_certificate, read, methods, generate):
    app.command()(_command)
app.command("compile")(compile_kernels)
app.add_typer(bench.app, name="bench")


@app.callback(invoke_without_command=True)
def _start(
    context: typer.Context,
    version: Annotated[
        bool, typer.Option("--version", metavar="", help="Show the version and exit.")
    ] = False,
) -> None:
    """Branch-and-cut for constrained spanning trees, with cuts written in five lines."""
    if version:
        print(f"bcframe {bcframe.__version__}")
        raise typer.Exit
    if context.invoked_subcommand is None:
        typer.echo(context.get_help())
        raise typer.Exit(ExitCode.BAD_INPUT)


def main(arguments: Sequence[str] | None = None) -> int:
    """Run a command and return its exit code. An exception in a user's code passes through as itself."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")  # a label must not fail on an ASCII terminal
    try:
        with warnings.catch_warnings():
            warnings.showwarning = _show_warning
            warnings.simplefilter("always", InputWarning)
            _invoke(list(sys.argv[1:] if arguments is None else arguments))
        sys.stdout.flush()
    except typer.Exit as leaving:
        return int(leaving.exit_code)
    except UsageError as error:
        command = error.ctx.command_path if error.ctx else "bcframe"
        complain(f"{error.format_message()}\nSee '{command} --help'.")
        return ExitCode.BAD_INPUT.value
    except KeyboardInterrupt:
        print("interrupted", file=sys.stderr)
        return ExitCode.INTERRUPTED.value
    except BrokenPipeError:  # the reader has left, as `head` does; Python would flush again at exit
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return ExitCode.BROKEN_PIPE.value
    except Exception as error:
        if (code := _code_of(error)) is None:
            raise
        complain(str(error))
        return code.value
    finally:
        if arguments is None and "--json" in sys.argv:
            atexit.register(leave_stdout)  # it runs before any that a user's file registered
    return ExitCode.ANSWER.value


def _show_warning(message: object, *_: object, **__: object) -> None:
    print(printable(f"warning: {message}"), file=sys.stderr)


def _invoke(arguments: list[str]) -> None:
    """Typer's own loop would turn some of a user's exceptions, such as EOFError, into its messages."""
    command = typer.main.get_command(app)
    with command.make_context("bcframe", arguments) as context:
        command.invoke(context)


def _code_of(error: Exception) -> ExitCode | None:
    """The exit code for an error whose message says it all, or None for one that needs its traceback."""
    if isinstance(error, InputError):
        return ExitCode.BAD_INPUT
    from bcframe.core.audit import InvalidCutError

    return ExitCode.FAULT if isinstance(error, InvalidCutError | WrongProofError) else None
