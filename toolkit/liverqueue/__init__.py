"""Simulate a liver transplant waiting list. Research software, not for clinical decisions.

The public interface is the list of names in `__init__.pyi`. Each loads on first use, so that the
command line starts at once.

Each folder imports only those on the lines below its own. From `results` down to `model` they are
the science, which takes clean tables, returns tables, and opens no file.

    cli, notebook, workflow   the commands, and what a notebook or a Snakefile calls
    api                       the public functions: open the files, call the science, write
    report, plots             show
    reading                   from files to clean tables
    results, checking         measure, and set the model beside the observed list
    calibration, simulation   fit, and run
    model                     classes, the clean tables, the model, policies and options
    files                     errors, safe writing and provenance
"""

import lazy_loader

from liverpaper import __version__ as __version__

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
