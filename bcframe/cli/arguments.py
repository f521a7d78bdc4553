"""Arguments that several commands take, but suites do not."""

from typing import Annotated, Any

import typer


def output_flag(name: str, text: str) -> Any:
    return typer.Option(name, metavar="F", help=text, rich_help_panel="Output", show_default=False)


FileArgument = Annotated[str, typer.Argument(metavar="FILE", help="The instance.", show_default=False)]
OutFlag = Annotated[
    str | None, output_flag("--out", "Store the result (.json) or its edges (.csv, .tsv, .graphml).")
]
