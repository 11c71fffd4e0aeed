from importlib.resources import files


def schema() -> None:
    """Print the JSON Schema of the model file, for editors."""
    print(files("relrun").joinpath("model.schema.json").read_text(encoding="utf-8"), end="")
