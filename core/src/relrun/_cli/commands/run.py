from typing import Annotated

import typer

import relrun
from relrun._cli import result_view, terminal
from relrun._cli.method_options import MethodOptions
from relrun._cli.model_options import ModelOptions
from relrun._cli.options import File, Json, MethodName


def run(
    file: File,
    model: ModelOptions,
    controls: MethodOptions,
    method: MethodName = "auto",
    explain: Annotated[
        bool,
        typer.Option("--explain", help="Also show the reductions, auto's choice and the method's working."),
    ] = False,
    json: Json = False,
) -> None:
    """Compute the reliability and the failure frequency (the default)."""
    loaded = relrun.load(file, **model.keywords())
    status = 0
    try:
        with terminal.progress() as progress:
            result = relrun.solve(loaded, method, progress=progress, **controls.keywords())
    except relrun.Interrupted as interrupt:
        result, status = interrupt.result, 130
        terminal.warn("interrupted: this is the answer so far")
    for warning in result.warnings:
        terminal.warn(warning)
    if json:
        terminal.print_json(result.to_dict())
    else:
        result_view.show(result, f"{file}: {loaded.summary()}", explain)
    raise typer.Exit(status)
