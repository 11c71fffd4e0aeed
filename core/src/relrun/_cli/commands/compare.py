from typing import Annotated

import typer

import relrun
from relrun import _numerals as numerals
from relrun._cli import terminal
from relrun._cli.method_options import MethodOptions
from relrun._cli.model_options import ModelOptions
from relrun._cli.options import File, Json
from relrun._cli.result_view import digits_of
from relrun._wording import counted


def compare(
    file: File,
    model: ModelOptions,
    controls: MethodOptions,
    methods: Annotated[
        list[str] | None, typer.Option("--method", "-m", metavar="NAME", help="Only this method; repeatable.")
    ] = None,
    json: Json = False,
) -> None:
    """Run every method that applies, side by side; exit 1 if they disagree."""
    loaded = relrun.load(file, **model.keywords())
    with terminal.progress() as progress:
        comparison = relrun.compare(loaded, methods or None, progress=progress, **controls.keywords())
    for warning in dict.fromkeys(warning for result in comparison.results for warning in result.warnings):
        terminal.warn(warning)
    if json:
        terminal.print_json(comparison.to_list())
    else:
        terminal.say(f"{file}: {loaded.summary()}. Works when {loaded.question()}.", "bold")
        _show(comparison, named=bool(methods))
    for disagreement in comparison.disagreements:
        terminal.fail(disagreement)
    if not comparison.results:
        terminal.fail("no method gave an answer")
        raise typer.Exit(3 if any("limit" in each.reason for each in comparison.skipped if each.ran) else 2)
    raise typer.Exit(1 if comparison.disagreements else 0)


def _show(comparison: relrun.Comparison, named: bool) -> None:
    header = ["Method", "Kind", "Unreliability", "Terms", "Literals", "Seconds"]
    rows = [
        (r.method, r.kind, _value(r), numerals.count(r.terms), numerals.count(r.literals), f"{r.seconds:.3f}")
        for r in comparison.results
    ]
    terminal.print_table(rows, header, right=header[3:])
    shown = [each for each in comparison.skipped if each.ran or named]
    for each in shown:
        terminal.say(each.reason if each.ran else f"{each.method} does not apply: {each.reason}", "dim")
    if others := len(comparison.skipped) - len(shown):
        terminal.say(
            f"Not applicable: {counted(others, 'other method')}; `relrun methods FILE` says why.", "dim"
        )
    exact = sum(result.kind == "exact" for result in comparison.results)
    if exact > 1 and not comparison.disagreements:
        terminal.say(f"The {exact} exact answers agree.", "green")


def _value(result: relrun.Result) -> str:
    if result.kind in ("bounds", "estimate") and result.unreliability_bounds:
        return numerals.interval(*result.unreliability_bounds)
    return numerals.chance(result.unreliability or 0, result.reliability or 0, digits_of(result))
