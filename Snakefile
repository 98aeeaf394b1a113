"""data/ -> calibrate -> results/model/ -> scenarios -> results/scenarios/ -> figures/"""

import re
import sys
from pathlib import Path

from liverqueue.workflow import jobs
from liverqueue.workflow.config import CALIBRATION_KEYS, FIGURE_KEYS, SIMULATION_KEYS


configfile: "config.yaml"


study = jobs.load(config)
SCENARIOS = study.scenarios()
FIGURES = ["population", "rates", "variance"]

ROOT = "" if study.root() == Path(".") else f"{study.root().as_posix()}/"
EXECUTED = ROOT + "notebooks/executed/"
LOGS = ROOT + "results/logs/"
COMPILED = ROOT + "results/compiled"
MODEL = expand(ROOT + "results/model/{t}.csv", t=["arrivals", "donors", "hazards", "score"])
COUNTS = expand(ROOT + "results/scenarios/{s}/counts.csv", s=SCENARIOS)

SHARED = ["classes", "model", "settings", "output", "provenance", "reading/*"]
SIMULATOR = jobs.code(*SHARED, "api", "policy", "shortage", "simulation/*")
NOTEBOOKS = jobs.code("workflow/config", "workflow/execute", "workflow/study")

PYTHON = sys.executable
PAPERMILL = (
    "{PYTHON:q} -m liverqueue.workflow.execute "
    "{input.notebook:q} {output.notebook:q} {params.notebook:q} 2>&1 | tee {log:q}"
)


wildcard_constraints:
    scenario="|".join(map(re.escape, SCENARIOS)),
    figure="|".join(FIGURES),
    batch=r"\d+",


onstart:
    jobs.check_inputs(study)


onsuccess:
    print(f"The figures are in {ROOT}figures/, and the executed notebooks in {EXECUTED}")


# The repository's studies of the paper itself. A folder from `liverqueue init` has none.
if Path("studies/rules.smk").exists():

    include: "studies/rules.smk"


rule all:
    default_target: True
    input:
        MODEL,  # results/ is not committed, so a fresh clone recomputes everything
        COUNTS,
        EXECUTED + "calibration.ipynb",
        expand(EXECUTED + "scenarios/{s}.ipynb", s=SCENARIOS),
        expand(EXECUTED + "{f}.ipynb", f=FIGURES),
        expand(ROOT + "figures/{f}.{kind}", f=FIGURES, kind=["png", "pdf", "csv"]),
        ROOT + "figures/provenance.json",


rule calibrate:
    """Fit the three Cox models and the arrival rates."""
    input:
        jobs.data_files(study),
        jobs.code(*SHARED, "folders", "calibration/*"),
        NOTEBOOKS,
        notebook="notebooks/calibration.ipynb",
    output:
        MODEL,
        multiext(ROOT + "results/model/", "coefficients.csv", "transitions.csv", "provenance.json"),
        notebook=EXECUTED + "calibration.ipynb",
    params:
        notebook=lambda _: jobs.parameters(study, *CALIBRATION_KEYS),
    log:
        LOGS + "calibration.log",
    resources:
        mem_mb=3000,
        runtime=15,
    shell:
        PAPERMILL


rule compile:
    """Compile the simulator once, beside the calibration."""
    input:
        SIMULATOR,
    output:
        touch(COMPILED),
    log:
        LOGS + "compile.log",
    resources:
        mem_mb=1000,
        runtime=10,
    shell:
        "{PYTHON:q} -m liverqueue.workflow.precompile 2>&1 | tee {log:q}"


def simulation_inputs(wildcards):
    return [*MODEL, COMPILED, *SIMULATOR, *study.policy_files(SCENARIOS[wildcards.scenario])]


rule batch:
    """The replications past the notebook's own, one job for each batch."""
    input:
        simulation_inputs,
    output:
        multiext(ROOT + "results/scenarios/{scenario}/batches/{batch}", ".csv", ".provenance.json"),
    params:
        model=lambda _, input: str(Path(input[0]).parent),
        flags=lambda w: jobs.flags(study, w.scenario, int(w.batch)),
    log:
        LOGS + "{scenario}-batch-{batch}.log",
    resources:
        mem_mb=1000,
        runtime=30,
    shell:
        "{PYTHON:q} -m liverqueue simulate {params.model:q} {params.flags:q} "
        "--out {output[0]:q} > {log:q} 2>&1 || (cat {log:q}; exit 1)"


rule scenario:
    """Simulate one policy at one shortage, and gather its other batches."""
    input:
        simulation_inputs,
        NOTEBOOKS,
        jobs.code("outcomes"),
        expand(
            ROOT + "results/scenarios/{{scenario}}/batches/{b}.csv", b=range(1, len(study.batches()))
        ),
        notebook="notebooks/scenario.ipynb",
    output:
        multiext(ROOT + "results/scenarios/{scenario}/", "counts.csv", "provenance.json"),
        notebook=EXECUTED + "scenarios/{scenario}.ipynb",
    params:
        notebook=lambda w: jobs.parameters(
            study,
            *SIMULATION_KEYS,
            "batch_size",
            policies=[SCENARIOS[w.scenario].policy],
            shortages=[SCENARIOS[w.scenario].shortage],
        ),
    log:
        LOGS + "{scenario}.log",
    resources:
        mem_mb=2000,
        runtime=30,
    shell:
        PAPERMILL


rule figure:
    """Table 1, the rates or the variance."""
    input:
        COUNTS,
        NOTEBOOKS,
        jobs.code("outcomes", "plots/paper", "plots/style", "workflow/published"),
        sorted(Path(study.data).glob("paper/*")),
        notebook="notebooks/{figure}.ipynb",
    output:
        multiext(ROOT + "figures/{figure}", ".png", ".pdf", ".csv"),
        notebook=EXECUTED + "{figure}.ipynb",
    params:
        notebook=lambda _: jobs.parameters(study, *FIGURE_KEYS),
    log:
        LOGS + "{figure}.log",
    resources:
        mem_mb=2000,
        runtime=15,
    shell:
        PAPERMILL


rule provenance:
    """Record what the figures were made from."""
    localrule: True
    input:
        COUNTS,
    output:
        ROOT + "figures/provenance.json",
    params:
        config=lambda _: jobs.parameters(study, *study.shareable()),
    shell:  # not `run`, which fails if Python's own path holds a space
        "{PYTHON:q} -m liverqueue.workflow.record {params.config:q} {input:q}"
