"""Run Snakemake in a study folder, as a user would."""

import os
import subprocess
import sys

from .helpers import ROOT

SMALL = ["--configfile", str(ROOT / "tests/small.yaml")]


def snakemake(study, *arguments, succeeds=True):
    """Run Snakemake with a Python whose path holds a space, and return all that it prints.

    If the study holds a copy of the package, that copy is used.
    """
    environment = study.with_name("my env")
    if not environment.exists():
        environment.symlink_to(sys.prefix)
    search_path = os.pathsep.join([str(study), os.environ["PYTHONPATH"]])
    done = subprocess.run(
        [environment / "bin/python", "-m", "snakemake", "--cores", "8", *arguments],
        cwd=study,
        env=os.environ | {"PYTHONPATH": search_path},
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
    )
    assert (done.returncode == 0) == succeeds, done.stdout
    return done.stdout
