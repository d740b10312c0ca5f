"""`weedsym export`."""

import argparse
from pathlib import Path

from weedsym._cli.main import AS_EXPECTED
from weedsym._cli.options import assignments, model_of
from weedsym._report.export.matlab import Matlab
from weedsym._report.export.names import legal
from weedsym._report.export.source import export, language_of
from weedsym._report.outputs import EXPORT_NOTICE, write_all


def run(options: argparse.Namespace) -> int:
    language, fixed = language_of(options.language), assignments(options.at, "--at")
    name = "model" if options.out is None else Path(options.out).stem
    name = name if isinstance(language, Matlab) else legal(name)  # MATLAB finds a function by its file's name.
    model = model_of(options.model)
    source = export(model.at(fixed) if fixed else model, options.language, name=name, time_limit=options.time_limit)
    if options.out is None:
        print(source, end="")
    else:
        write_all({Path(options.out): source.encode()}, EXPORT_NOTICE)
    return AS_EXPECTED
