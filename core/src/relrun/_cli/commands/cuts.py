from relrun import analyses
from relrun._cli.method_options import MethodOptions
from relrun._cli.model_options import ModelOptions
from relrun._cli.options import File, MethodName
from relrun._cli.sets_view import SetOptions, show
from relrun._cli.tables import Output, analysed


def cuts(
    file: File,
    sets: SetOptions,
    output: Output,
    model: ModelOptions,
    controls: MethodOptions,
    method: MethodName = "auto",
) -> None:
    """List the minimal sets whose failure stops the system, the likeliest first."""
    found = analysed(analyses.cuts, file, method, model, controls, **sets.keywords())
    output.print(found, lambda found: show(found, "cut", sets.order))
