"""How files/format2_commands.json was made, by the release that wrote format 2.

It has the JSON keys and the CSV columns of each command, on which users' scripts rely. It is never
written again.
"""

import contextlib
import csv
import io
import json
import runpy
import sys
import tempfile
from pathlib import Path
from unittest import mock

from public_state import write_entries

FILES = Path(__file__).parent / "files"
EXPECTED = FILES / "format2_commands.json"

_RUN = "--paths 2 --cycles 1 --dt 0.02 --seed 1"
_MEASURES = (
    "--paths 2 --duration 40 --transient 4 --dt 0.02 --seed 1 "
    "--average square=x^2 --histogram density=x:-2:2:3 --spectrum power=x:0.2:8"
)
_FHN = "pwl_fhn --set sigma=1"
_GRID = "pwl_fhn --over sigma=1,3 --over a=0.9,0.95,1.05"
COMMANDS = [
    f"predict {_FHN}",
    f"predict {_GRID}",
    f"predict {_FHN} --method timescale",
    f"predict {_FHN} --statistics hazard",
    "predict pwl_fhn --over sigma=0,1 --statistics hazard",
    "predict lif --statistics fokker-planck",
    "predict arrays_model.toml",
    "predict arrays_model.toml --statistics hazard",
    f"simulate {_FHN} {_RUN}",
    f"simulate {_FHN} {_RUN} --statistics hazard",
    f"simulate {_FHN} {_MEASURES}",
    f"simulate lif {_RUN}",
    f"simulate arrays_model.toml {_RUN}",
    f"sweep {_GRID} {_RUN}",
    f"sweep pwl_fhn --over sigma=1 {_RUN} --statistics hazard",
    f"sweep pwl_fhn --over sigma=1,2 {_MEASURES}",
    f"sweep lif --over mu=1.2,1.5 {_RUN}",
    f"sweep arrays_model.toml --over a=0.9,0.95 {_RUN}",
    "escape well_model.toml --set s=0.25",
    "escape well_model.toml --over s=0,0.25",
    "escape well_model.toml",
    "phase hopf_model.toml --set g=1",
    "phase hopf_model.toml --over g=-1,1",
    "phase hopf_model.toml",
    "info",
]


def _printed(arguments):
    """What ``python -m sisr`` prints, without the time that a new process takes."""
    output = io.StringIO()
    with mock.patch.object(sys, "argv", ["sisr", *arguments]), contextlib.redirect_stdout(output):
        try:
            runpy.run_module("sisr", run_name="__main__")
        except SystemExit as end:
            if end.code:
                raise
    return output.getvalue()


def _depth(value):
    return 1 + _depth(value[0]) if isinstance(value, list) and value else 0


def _keys(fields, place):
    """The keys of each object in order, with how deep the lists under each key are nested."""
    yield place, {key: _depth(value) for key, value in fields.items()}
    for key, value in fields.items():
        if isinstance(value, dict):
            yield from _keys(value, f"{place}.{key}")


def layout(command):
    arguments = [str(FILES / word) if word.endswith(".toml") else word for word in command.split()]
    if command == "info":
        return dict(_keys(json.loads(_printed([command, "--json"])), "json"))
    with tempfile.TemporaryDirectory() as folder:
        table = Path(folder) / "table.csv"
        fields = json.loads(_printed([*arguments, "--json", "--csv", str(table)]))
        columns, *rows = csv.reader(table.read_text("utf-8").splitlines())
    # The number of phases along a curve is the solver's choice.
    counted = {} if command.startswith("phase") else {"rows": len(rows)}
    return {"columns": columns, **counted, **dict(_keys(fields, "json"))}


if __name__ == "__main__" and not EXPECTED.exists():
    write_entries(EXPECTED, {command: layout(command) for command in COMMANDS})
