"""The model in a file, of whichever kind."""

from os import PathLike
from pathlib import Path
from typing import Any

from weedsym._errors import WeedsymError
from weedsym._model.models import Model
from weedsym._model.programs import run_program
from weedsym._model.sbml.flows import read_sbml
from weedsym._model.toml_files import read_toml


def load(path: str | PathLike[str]) -> Model:
    """The model in a `.toml`, SBML (`.xml`, `.sbml`) or `.py` file. A `.py` file is a program, and is run."""
    if not isinstance(path, str | PathLike):
        raise WeedsymError(f"Expected the path of a model file, but got {type(path).__name__}.")
    file = Path(path)
    readers = {".toml": read_toml, ".xml": read_sbml, ".sbml": read_sbml, ".py": _read_program}
    if not file.exists():
        raise WeedsymError(f"There is no file {file}. Check its name and folder.")
    if file.is_dir() or file.suffix.lower() not in readers:
        raise WeedsymError(f"{file} is not a model file. Name a file that ends in {', '.join(readers)}.")
    return readers[file.suffix.lower()](file)


def _read_program(path: Path) -> Model:
    return model_in(run_program(path), path)


def model_in(names: dict[str, Any], path: Path) -> Model:
    for meant in names.get("model"), getattr(names.get("paper"), "model", None):
        if isinstance(meant, Model):
            return meant
    models = {value: name for name, value in names.items() if isinstance(value, Model)}
    if not models:
        raise WeedsymError(f"{path} defines no model. Assign model = weedsym.Map(...) or weedsym.Flow(...) in it.")
    if len(models) > 1:
        raise WeedsymError(f"{path} defines several models: {', '.join(models.values())}. Call one of them `model`.")
    return next(iter(models))
