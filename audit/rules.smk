"""The audit of the paper, and the making of its synthetic tables. They use the toolkit."""

import json
import os
from functools import cache
from pathlib import Path

from liverpaper import published
from liverpaper.config import checked
from liverpaper.data import read_data

# For each notebook: its figures, and its tables without a figure.
AUDIT = {
    "check": (["check"], []),
    "verification": (["engines"], []),
    "thesis": (["tuned_scores", "wrong_predictions", "calibration_error", "price_of_equity"], ["tuned_sets", "other_claims"]),
    "evidence": (["evidence"], ["fit_targets", "fitted_inputs", "meld_at_transplant"]),
    "readings": ([], ["readings"]),
    "adequacy": (["warmup", "replications"], []),
}
AUDIT_FIGURES = OUT + "figures/audit"
CHECK = EXECUTED + "audit/check.ipynb"  # the other figures repeat its warning
LONG_RUN = OUT + "results/long_run.csv"
THESIS_BATCHES = expand(OUT + "results/thesis/{batch}", batch=range(20))  # as in thesis/batches.py
NEEDS = {"check": [], "thesis": [LONG_RUN, *THESIS_BATCHES], "evidence": [CHECK, LONG_RUN, *COUNTS]}
WITH_TOOLKIT = "export PYTHONPATH=toolkit" + os.pathsep + ".; "

SOURCES = ["audit/*.py", "audit/thesis/*.py", "toolkit/liverqueue/**/*.py", "toolkit/studies/**/*.py"]
SOURCES += ["data/*.yaml", "data/paper/*", "toolkit/data/*/*.csv"]
# What only one notebook reads. An edit of these runs no simulation again.
OWN_SOURCES = {"thesis": [*map(Path, ["audit/thesis/plots.py", "audit/thesis/summaries.py", "toolkit/figures/findings.csv"])]}
sources = [path for pattern in SOURCES for path in sorted(Path().glob(pattern)) if path not in OWN_SOURCES["thesis"]]
audit_stamp = study.stamp("audit/sources", [*sources, Path(STAMPS, "calibration.json")], {})


@cache
def model_of_our_fit():
    """The audit is about the shipped tables under the paper's settings, and nothing else."""
    study.tables()
    paper = checked({})
    free = ["data", "output", "policies", "shortages", "replications", "batch_size", "seed", "paired"]
    if (
        read_data(study.config["data"]).hashes() != json.loads((published.FOLDER / "tables.json").read_bytes())
        or any(study.config[key] != paper[key] for key in paper if key not in free)
        or not all(set(paper[key]) <= set(study.config[key]) for key in ("policies", "shortages"))
        or study.config["replications"] < paper["replications"]
    ):
        sys.exit("error: the audit needs the shipped tables, and the paper's scenarios and settings")
    return MODEL


for name, (figure_names, table_names) in AUDIT.items():
    source = f"notebooks/audit/{name}.ipynb"
    parameters = {"results": study.results, "output": AUDIT_FIGURES}

    rule:
        name: name
        message: "Auditing: {rule}"
        input:
            lambda _: model_of_our_fit(),
            NEEDS.get(name, CHECK),
            notebook=ancient(source),
            stamp=study.stamp(f"audit/{name}", [Path(source), audit_stamp, *OWN_SOURCES.get(name, [])], parameters),
        output:
            expand(AUDIT_FIGURES + "/{name}.{kind}", name=figure_names, kind=["png", "pdf", "csv"]),
            expand(AUDIT_FIGURES + "/{name}.csv", name=table_names),
            notebook=f"{EXECUTED}audit/{name}.ipynb",
        log: f"{LOGS}{name}.log"
        threads: 2
        shell: WITH_TOOLKIT + PAPERMILL


rule long_run:
    message: "Running the paper's scenarios 200 times"
    input: lambda _: model_of_our_fit(), COUNTS, audit_stamp
    output: LONG_RUN
    threads: 2
    shell: WITH_TOOLKIT + "{PYTHON:q} -m audit.long_run {study.results:q} {output:q}"


rule thesis_batch:
    message: "Tuning scores and withholding organs, in batch {wildcards.batch}"
    input: lambda _: model_of_our_fit(), audit_stamp
    output: directory(OUT + "results/thesis/{batch}")
    shell: WITH_TOOLKIT + "{PYTHON:q} -m audit.thesis.batches {wildcards.batch} {output:q}"


rule audit:
    """Check the simulators, the fit, the paper's thesis and its design."""
    message: "The audit is done"
    input: expand(EXECUTED + "audit/{name}.ipynb", name=AUDIT)


# The rules below declare no output, so that no other target can start them.
SYNTHETIC = "{PYTHON:q} -m audit.synthetic && {PYTHON:q} -m audit.example && {PYTHON:q} -m studies.example_export"


rule fit:
    """Fit the unknown inputs to the paper's bars, and to half of them as a control. Then remake the tables."""
    threads: os.cpu_count()  # --cores caps it
    shell: WITH_TOOLKIT + "OMP_NUM_THREADS=1 {PYTHON:q} -m audit.fit {threads} && " + SYNTHETIC


rule synthetic:
    """Make the synthetic tables from data/assumptions.yaml and data/fitted.yaml."""
    shell: WITH_TOOLKIT + SYNTHETIC


rule beyond:
    """The toolkit's studies past the paper. Their results stay in toolkit/."""
    threads: os.cpu_count()
    shell: "cd toolkit && {PYTHON:q} -m snakemake --cores {threads} beyond"
