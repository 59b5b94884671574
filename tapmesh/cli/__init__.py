"""The `tapmesh` command. Commands import what they need when they run, so `--help` is quick."""

import io
import pkgutil
import sys
from importlib import import_module
from typing import Annotated

import typer

from tapmesh.cli import commands
from tapmesh.errors import InputError

app = typer.Typer(
    help="Emulate wireless mesh protocols and check them against centralized solvers.",
    epilog="Exit status: 0 all is well, 1 a check failed, 2 bad input, 3 a target was missed.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)

for _module in pkgutil.iter_modules(commands.__path__):
    _command = getattr(import_module(f"{commands.__name__}.{_module.name}"), _module.name)
    app.command(short_help=_command.__doc__.splitlines()[0])(_command)


def _print_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        print(f"tapmesh {version('tapmesh')}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Show the version and exit.")
    ] = False,
) -> None: ...


def main(arguments: list[str] | None = None) -> None:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):  # routers' names outlast an ASCII locale
            stream.reconfigure(encoding="utf-8", errors="backslashreplace")
    try:
        app(arguments, prog_name="tapmesh")
    except InputError as error:
        from tapmesh.cli.terminal import complain

        complain(str(error))
        sys.exit(2)
