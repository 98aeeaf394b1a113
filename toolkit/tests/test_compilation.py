"""The cache of the compiled loops."""

import os
import shutil
import subprocess
import sys

from liverqueue.simulation import jit

from .helpers import ROOT

# A loop that inlines a constant of the model, as those of the simulator do.
TOY_LOOP = """
from ..cli import showing_log
from ..model.toy import STEP
from .jit import kernel

@kernel
def loop(x):
    return x + STEP

with showing_log():
    print("result:", loop(1))
"""


def test_the_cache_survives_a_race_an_edit_and_an_unwritable_place(tmp_path):
    caches = shutil.ignore_patterns("__pycache__")
    package = shutil.copytree(ROOT / "liverqueue", tmp_path / "liverqueue", ignore=caches)
    (package / "model/toy.py").write_text("STEP = 1")
    (package / "simulation/toy_loop.py").write_text(TOY_LOOP)

    def run_together(count=1, **variables):
        """The distinct texts that some processes print."""
        environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache")} | variables
        command = [sys.executable, "-m", "liverqueue.simulation.toy_loop"]
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "text": True}
        jobs = [
            subprocess.Popen(command, cwd=tmp_path, env=environment, **pipes) for _ in range(count)
        ]
        return {job.communicate()[0] for job in jobs}

    loaded = "result: 2\n"
    compiled = f"{jit.COMPILING}\n{loaded}"
    assert run_together(2) - {loaded} == {compiled}
    assert run_together() == {loaded}

    (package / "model/toy.py").write_text("STEP = 10")
    assert run_together() == {f"{jit.COMPILING}\nresult: 11\n"}

    (tmp_path / "a file").touch()
    shutil.rmtree(package / "simulation/__pycache__", ignore_errors=True)
    (package / "simulation/__pycache__").touch()
    nowhere = dict.fromkeys(["NUMBA_CACHE_DIR", "XDG_CACHE_HOME", "HOME"], str(tmp_path / "a file"))
    assert run_together(**nowhere) == {f"{jit.COMPILING}\nresult: 11\n"}
