import relrun
from relrun._api import capacity
from relrun._cli import capacity_view, terminal
from relrun._cli.method_options import MethodOptions
from relrun._cli.model_options import ModelOptions
from relrun._cli.options import File, Json, MethodName


def distribution(
    file: File, model: ModelOptions, controls: MethodOptions, method: MethodName = "auto", json: Json = False
) -> None:
    """Tabulate how likely each surviving capacity is, with the mean."""
    loaded = relrun.load(file, **capacity.at_full_capacity(model.keywords()))
    with terminal.progress() as progress:
        found = capacity.distribution(loaded, method, progress=progress, **controls.keywords())
    for warning in found.warnings:
        terminal.warn(warning)
    if json:
        terminal.print_json(found.to_dict())
    else:
        capacity_view.show_distribution(found, f"{file}: {loaded.summary()}")
