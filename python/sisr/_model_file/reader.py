"""From the tables of a model file to the model, with errors that give the line."""

import re
import warnings
from typing import Any

from sisr._archive.atomic import FilePath, file_name
from sisr._checks.arguments import suggestion
from sisr._checks.errors import ModelError
from sisr._checks.warn import warn
from sisr._model_file.encoding import decode
from sisr._model_file.syntax import Document, decimal_comma_advice
from sisr._systems.model import Model

MAX_FILE_BYTES = 4 * 2**20

_TABLES = (
    *("drift", "noise", "params", "definitions", "initial"),
    *("sources", "reset", "refractory", "tables"),
)
_RESERVED_KEYS = ("name", "thresholds", "fast_range")  # no entry of a table can have these names
_KEYS = (*_RESERVED_KEYS, "spike", "rearm", "calculus", "slow")
# Each error of Model first names the argument at fault: drift["x"], noise names "z", thresholds.
_LABEL = re.compile(r'(\w*)(?:(?:\[| names )"([^"]*)")?(?:\]\["([^"]*)")?')
_SUGGESTED = re.compile(r'did you mean "([^"]*)"')


def load_model(path: FilePath) -> Model:
    """Read a model from a TOML file.

    The file holds the arguments of `Model`: first those that are one value, such as ``name`` and
    ``spike``, then a table for each that is a dict, such as ``[drift]``, ``[params]`` and
    ``[reset]``. Only ``[drift]`` is required.

    Parameters
    ----------
    path : str or Path
        A file in UTF-8, UTF-16 or a Windows code page.

    Raises
    ------
    ModelError
        If the file is not a model. The message gives the line.

    Examples
    --------
    >>> from pathlib import Path
    >>> _ = Path("decay.toml").write_text('''
    ... [drift]
    ... x = "-x/tau"
    ... [params]
    ... tau = 10
    ... ''')
    >>> sisr.load_model("decay.toml").params["tau"]
    10.0
    """
    file = file_name(path)
    with open(file, "rb") as stream:
        data = stream.read(MAX_FILE_BYTES + 1)
    if len(data) > MAX_FILE_BYTES:
        raise ModelError(
            f"{file} is larger than {MAX_FILE_BYTES // 2**20} MiB, the limit for a model file; "
            "set large arrays with with_params"
        )
    text, guessed = decode(data, file)
    document = Document(text, file)
    if guessed and not document.without_comments.isascii():
        warnings.warn(
            f"{file} is not UTF-8 and was read as Windows-1252; if its names come out wrong, "
            "save it as UTF-8",
            stacklevel=2,
        )
    _check_layout(document)
    arguments = dict(document.tables)
    for table in ("params", "initial"):
        entries = arguments.get(table, {})
        arguments[table] = {key: _unquoted(document, table, key) for key in entries}
    try:
        model = Model(**arguments)
    except (ModelError, TypeError) as error:
        raise _located(document, str(error)) from None
    if stray := _stray_key(document):
        warn(str(document.error(stray, f"{_inside(*stray)}, if it is the model's argument")))
    return model


def _check_layout(document: Document) -> None:
    for key, entry in document.tables.items():
        if key not in _TABLES + _KEYS:
            shown = f"table [{key[:100]}]" if isinstance(entry, dict) else f'key "{key[:100]}"'
            advice = suggestion(key[:100].lower().replace("eter", ""), _TABLES + _KEYS) or (
                f"; the tables are {', '.join(_TABLES)}, and the keys outside them "
                f"{', '.join(_KEYS)}"
            )
            raise document.error((key,), f"unknown {shown}{advice}")
        if key in _TABLES and not isinstance(entry, dict):
            raise document.error((key,), f"{key} must be a table that starts with [{key}]")
        for stray in _RESERVED_KEYS:
            if key in _TABLES and stray in entry:
                raise document.error((key, stray), _inside(key, stray))
    if "drift" not in document.tables:
        raise document.error((), "there is no [drift] table, which a model needs")


def _inside(table: str, key: str) -> str:
    return f"{key} stands inside [{table}]; move it above the first table"


def _stray_key(document: Document) -> tuple[str, str] | None:
    """An entry of a table that reads like an argument of the model, and that nothing uses."""
    texts = " ".join(_texts(document.tables))
    variables = document.tables["drift"]
    for table in _TABLES:
        own = document.tables.get(table, {})
        inner = [entry for entry in own.values() if isinstance(entry, dict)]  # such as [noise.v]
        for key, text in (item for entries in (own, *inner) for item in entries.items()):
            if key in _KEYS and isinstance(text, str) and not re.search(rf"\b{key}\b", texts):
                if key == "slow" and text not in variables:
                    continue
                if key == "calculus" and text.lower() not in ("ito", "itô", "stratonovich"):
                    continue
                if key in ("spike", "rearm") and not re.fullmatch(r"(?!.*where).*[<>≤≥].*", text):
                    continue
                return table, key
    return None


def _texts(entry: object) -> list[str]:
    if isinstance(entry, dict):
        return [text for inner in entry.values() for text in _texts(inner)]
    return [entry] if isinstance(entry, str) else []


def _unquoted(document: Document, table: str, key: str) -> Any:
    """An entry of a table of numbers, where a number in quotes is accepted too."""
    entry = document.tables[table][key]
    if not isinstance(entry, str):
        return entry
    try:
        return float(entry.replace("−", "-"))
    except ValueError:
        if advice := decimal_comma_advice(entry):
            raise document.error((table, key), f'{table}["{key}"]: {advice}') from None
        return entry


def _located(document: Document, message: str) -> ModelError:
    if stray := _stray_key(document):
        return document.error(stray, _inside(*stray))
    label = _LABEL.match(message)
    key = tuple(part for part in label.groups() if part) if label else ()
    # The misspelling may be in the key that the message suggests, so give its line too.
    if suggested := _SUGGESTED.search(message):
        for table in ("params", "definitions"):
            if suggested[1] in document.tables.get(table, ()):
                line = document.line_of(table, suggested[1])
                message = message.replace(suggested[0], f"{suggested[0]} from line {line}", 1)
    return document.error(key, message)
