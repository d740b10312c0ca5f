"""Model files in TOML. Their text is parsed, never evaluated."""

import tomllib
from pathlib import Path
from typing import Any

from weedsym._errors import WeedsymError, unknown_name
from weedsym._model.files import read_text
from weedsym._model.models import Flow, Map, Model
from weedsym._model.reading import read_expression

FORMAT = 1
_KINDS = {"map": Map, "flow": Flow}
_TABLES = ("equations", "values", "names", "start")
_SETTINGS: dict[str, tuple[Any, str]] = {
    "format": (int, "a whole number"),
    "kind": (str, '"map" or "flow"'),
    "domain": (str | list, 'a list of conditions, such as ["r > 0", "0 < d < 1"]'),
    "nonnegative": (bool, "true or false"),
    "time": (str, 'a name, such as "t"'),
}


def read_toml(path: Path) -> Model:
    text = read_text(path)
    try:
        # Decimals stay as text, so that 0.15 is exactly 15/100 however many digits it has.
        return _model(tomllib.loads(text, parse_float=_decimal))
    except tomllib.TOMLDecodeError as error:
        raise WeedsymError(
            f'{path} is not valid TOML: {error}. Put expressions in straight quotes, as in N = "r*N", '
            'and a name with letters beyond A to Z too, as in "β" = 1.4.'
        ) from None
    except RecursionError:
        raise WeedsymError(f"{path} is nested too deeply. A model file needs only plain tables and lists.") from None
    except ValueError as error:
        raise WeedsymError(f"{path}: {error}") from None


def _decimal(text: str) -> str:
    if text.lstrip("+-") in ("inf", "nan"):
        raise WeedsymError(f"{text} is not a finite number.")
    return text.replace("_", "")


def _model(content: dict[str, Any]) -> Model:
    if isinstance(content.get("format"), int) and content["format"] > FORMAT:
        raise WeedsymError(f"it is in format {content['format']}, and this weedsym reads {FORMAT}. Upgrade weedsym.")
    for key, value in content.items():
        if key not in (*_SETTINGS, *_TABLES):
            raise unknown_name("key", key, [*_SETTINGS, *_TABLES])
        kind, wanted = _SETTINGS.get(key, (dict, f"a table, headed [{key}]"))
        if not isinstance(value, kind):
            raise WeedsymError(f"`{key}` must be {wanted}.")
    tables: dict[str, Any] = {heading: _table(heading, content.get(heading, {})) for heading in _TABLES}
    if "kind" not in content:
        raise WeedsymError('it needs a first line kind = "map" (discrete time) or kind = "flow" (an ODE).')
    if content["kind"].lower() not in _KINDS:
        raise unknown_name("kind", content["kind"], _KINDS)
    if not tables["equations"]:
        raise WeedsymError('it needs a table [equations], with a line for each state, such as N = "r*N*(1 - N)".')
    settings = {key: content[key] for key in ("domain", "nonnegative", "time") if key in content}
    return _KINDS[content["kind"].lower()](**tables, **settings)


def _table(heading: str, entries: dict[str, Any]) -> dict[str, Any]:
    read = {}
    for key, value in entries.items():
        if key in _SETTINGS and (key == "kind" or isinstance(value, list | bool)):
            raise WeedsymError(f"`{key}` stands under [{heading}]. Move it above the first table.")
        try:
            read[key] = read_expression(value)
        except WeedsymError as error:
            raise WeedsymError(f"{key} in [{heading}]: {error}") from None
    return read
