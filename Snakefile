"""data/ -> calibrate -> results/model/ -> check, scenarios and summary -> figures/ -> report"""

import re
import sys
from pathlib import Path

from liverqueue import Workflow

flow = Workflow("config.yaml", workflow)
ROOT = flow.root
FIGURES = ["population", "rates", "variance"]

EXECUTED = ROOT + "notebooks/executed/"
LOGS = ROOT + "results/logs/"
COMPILED = ROOT + "results/compiled"
CHECKED = ROOT + "results/check.json"
MODEL = multiext(
    ROOT + "results/model/",
    *expand("{t}.csv", t=["arrivals", "donors", "hazards", "score", "transitions"]),
    "provenance.json",
)
COUNTS = expand(ROOT + "results/scenarios/{s}/counts.csv", s=flow.scenarios)

PYTHON = sys.executable
EXECUTE, PRECOMPILE, RECORD, REPORT = map(flow.command, ["execute", "precompile", "record", "report"])
PAPERMILL = "{EXECUTE} {input.notebook:q} {output.notebook:q} {params.notebook:q} 2>&1 | tee {log:q}"


def figures(*names):
    return [f"{ROOT}figures/{name}.{kind}" for name in names for kind in ("png", "pdf", "csv")]


wildcard_constraints:
    scenario="|".join(map(re.escape, flow.scenarios)),
    figure="|".join(FIGURES),
    batch=r"\d+",


onstart:
    flow.check_inputs()


onsuccess:
    print(f"Read {ROOT}report.html. The figures are in {ROOT}figures/, and each step in {EXECUTED}")


# The repository's studies of the paper itself. A folder from `liverqueue init` has none.
if Path("studies/rules.smk").exists():

    include: "studies/rules.smk"


rule all:
    default_target: True
    input:
        MODEL,  # results/ is not committed, so a fresh clone recomputes everything
        COUNTS,
        expand(EXECUTED + "{n}.ipynb", n=["calibration", "check", "summary", *FIGURES]),
        expand(EXECUTED + "scenarios/{s}.ipynb", s=flow.scenarios),
        figures("check", "check_size", "summary", *FIGURES),
        ROOT + "report.html",
        ROOT + "figures/provenance.json",


rule calibrate:
    """Fit the laws, the MELD changes and the flows."""
    input:
        flow.sources("calibrate"),
        notebook="notebooks/calibration.ipynb",
    output:
        MODEL,
        ROOT + "results/model/coefficients.csv",
        notebook=EXECUTED + "calibration.ipynb",
    params:
        notebook=lambda _: flow.parameters("calibrate"),
        contents=flow.fingerprint("calibrate", ["notebooks/calibration.ipynb"]),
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
        flow.sources("simulate"),
    output:
        touch(COMPILED),
    log:
        LOGS + "compile.log",
    resources:
        mem_mb=1000,
        runtime=10,
    shell:
        "{PRECOMPILE} 2>&1 | tee {log:q}"


rule check:
    """Set the simulated list beside the observed one."""
    input:
        MODEL,
        COMPILED,
        flow.sources("check"),
        notebook="notebooks/check.ipynb",
    output:
        CHECKED,
        figures("check", "check_size"),
        notebook=EXECUTED + "check.ipynb",
    params:
        notebook=lambda _: flow.parameters("check"),
        contents=flow.fingerprint("check", ["notebooks/check.ipynb"]),
    log:
        LOGS + "check.log",
    resources:
        mem_mb=3000,
        runtime=15,
    shell:
        PAPERMILL


rule batch:
    """The replications past the notebook's own, one job for each batch."""
    input:
        MODEL,
        COMPILED,
        lambda w: flow.sources("simulate", w.scenario),
    output:
        multiext(ROOT + "results/scenarios/{scenario}/batches/{batch}", ".csv", ".provenance.json"),
    params:
        model=ROOT + "results/model",
        flags=lambda w: flow.flags(w.scenario, int(w.batch)),
        contents=lambda w: flow.fingerprint("simulate", scenario=w.scenario),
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
        MODEL,
        COMPILED,
        lambda w: flow.sources("simulate", w.scenario),
        expand(ROOT + "results/scenarios/{{scenario}}/batches/{b}.csv", b=flow.batches),
        notebook="notebooks/scenario.ipynb",
    output:
        multiext(ROOT + "results/scenarios/{scenario}/", "counts.csv", "provenance.json"),
        notebook=EXECUTED + "scenarios/{scenario}.ipynb",
    params:
        notebook=lambda w: flow.parameters("simulate", w.scenario),
        contents=lambda w: flow.fingerprint("simulate", ["notebooks/scenario.ipynb"], w.scenario),
    log:
        LOGS + "{scenario}.log",
    resources:
        mem_mb=2000,
        runtime=30,
    shell:
        PAPERMILL


rule figure:
    """Table 1, Figure 3 or Figure 4."""
    input:
        COUNTS,
        CHECKED,
        flow.sources("draw"),
        notebook="notebooks/{figure}.ipynb",
    output:
        figures("{figure}"),
        notebook=EXECUTED + "{figure}.ipynb",
    params:
        notebook=lambda _: flow.parameters("draw"),
        contents=lambda w: flow.fingerprint("draw", [f"notebooks/{w.figure}.ipynb"]),
    log:
        LOGS + "{figure}.log",
    resources:
        mem_mb=2000,
        runtime=15,
    shell:
        PAPERMILL


rule summary:
    """Every policy on the same patients: life-years, who pays, and paired intervals."""
    input:
        MODEL,
        COMPILED,
        CHECKED,
        flow.sources("summarise"),
        notebook="notebooks/summary.ipynb",
    output:
        figures("summary"),
        notebook=EXECUTED + "summary.ipynb",
    params:
        notebook=lambda _: flow.parameters("summarise"),
        contents=flow.fingerprint("summarise", ["notebooks/summary.ipynb"]),
    log:
        LOGS + "summary.log",
    priority: 1  # the longest job
    resources:
        mem_mb=3000,
        runtime=120,
    shell:
        PAPERMILL


rule page:
    """The report: one page for a clinician."""
    localrule: True
    input:
        expand(EXECUTED + "{n}.ipynb", n=["check", "summary", *FIGURES]),
        figures("check", "check_size", "summary", "rates"),
    output:
        ROOT + "report.html",
    params:
        root=ROOT or ".",
    shell:
        "{REPORT} {params.root:q}"


rule provenance:
    """Record what the figures were made from."""
    localrule: True
    input:
        COUNTS,
    output:
        ROOT + "figures/provenance.json",
    params:
        config=lambda _: flow.shareable(),
    shell:  # not `run`, which fails if Python's own path holds a space
        "{RECORD} {params.config:q} {input:q}"
