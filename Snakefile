"""data/ -> calibrate -> results/model/ -> check, scenarios and summary -> figures/ -> report.html

Each step is a notebook. `flow.job` names it and the folder that it writes in, gives it the keys
of config.yaml that it asks for, and runs it again when those, its files or the package change.
"""

import re
import sys
from pathlib import Path

from liverqueue import Pipeline

flow = Pipeline("config.yaml", workflow)

ROOT = flow.root  # empty, or runs/NAME/ for your own data
RESULTS = ROOT + "results/"
FIGURES = ROOT + "figures/"
EXECUTED = ROOT + "notebooks/executed/"
LOGS = RESULTS + "logs/"
COMPILED = RESULTS + "compiled"
CHECKED = RESULTS + "check.json"

TABLES = ["classes", "arrivals", "donors", "hazards", "score", "transitions", "coefficients"]
MODEL = [*expand(RESULTS + "model/{table}.csv", table=TABLES), RESULTS + "model/provenance.json"]
SCENARIO = RESULTS + "scenarios/{scenario}/"
COUNTS = expand(SCENARIO + "counts.csv", scenario=flow.scenarios)

PAPER = ["population", "rates", "variance"]  # its Table 1, Figure 3 and Figure 4
PAPER_SCENARIOS = set(expand("{policy}-{percent}", policy=["ESDF", "SCORE"], percent=[0, 15, 30, 50]))
# The paper's own study is reported beside the paper. Any other gets a comparison of its policies.
PAGE = "paper" if flow.paper and set(flow.scenarios) == PAPER_SCENARIOS else "study"

PYTHON = sys.executable
EXECUTE = flow.command("execute")
PRECOMPILE = flow.command("precompile")
RECORD = flow.command("record")
REPORT = flow.command("report")
NOTEBOOK = "{EXECUTE} {params.job[notebook]:q} {output.notebook:q} {params.job[parameters]:q} 2>&1 | tee {log:q}"


def figures(*names):
    """The three files of each figure."""
    return [f"{FIGURES}{name}.{kind}" for name in names for kind in ("png", "pdf", "csv")]


rule all:
    message: "The study is done"
    input:
        MODEL,  # results/ is not committed, so a fresh clone recomputes everything
        COUNTS,
        expand(EXECUTED + "{name}.ipynb", name=["calibration", "check", "summary", *PAPER]),
        expand(EXECUTED + "scenarios/{scenario}.ipynb", scenario=flow.scenarios),
        figures("check", "check_size", "summary", *PAPER),
        FIGURES + "provenance.json",
        ROOT + "report.html",


rule calibrate:
    message: "Fitting the model to the tables"
    output: MODEL, notebook=EXECUTED + "calibration.ipynb"
    params: job=flow.job("notebooks/calibration.ipynb", RESULTS + "model")
    log: LOGS + "calibration.log"
    shell: NOTEBOOK


rule compile:
    message: "Compiling the simulator"
    output: touch(COMPILED)
    params: contents=flow.contents()
    shell: "{PRECOMPILE}"


rule check:
    message: "Setting the simulated list beside the observed one"
    input: MODEL, COMPILED
    output: CHECKED, figures("check", "check_size"), notebook=EXECUTED + "check.ipynb"
    params: job=flow.job("notebooks/check.ipynb", FIGURES)
    log: LOGS + "check.log"
    shell: NOTEBOOK


rule scenario:
    message: "Simulating {wildcards.scenario}"
    input: MODEL, COMPILED, [f"{SCENARIO}batches/{batch}.csv" for batch in flow.batches]
    output: SCENARIO + "counts.csv", SCENARIO + "provenance.json", notebook=EXECUTED + "scenarios/{scenario}.ipynb"
    params: job=flow.job("notebooks/scenario.ipynb", SCENARIO)
    log: LOGS + "{scenario}.log"
    shell: NOTEBOOK


rule batch:  # only if there are more replications than the scenario's notebook runs itself
    message: "Simulating batch {wildcards.batch} of {wildcards.scenario}"
    input: MODEL, COMPILED
    output: multiext(SCENARIO + "batches/{batch}", ".csv", ".provenance.json")
    params: job=flow.batch, model=RESULTS + "model"
    log: LOGS + "{scenario}-batch-{batch}.log"
    shell:
        "{PYTHON:q} -m liverqueue simulate {params.model:q} {params.job[flags]:q} --out {output[0]:q} "
        "> {log:q} 2>&1 || (cat {log:q}; exit 1)"


rule figure:
    message: "Drawing the {wildcards.figure}"
    input: COUNTS, CHECKED
    output: figures("{figure}"), notebook=EXECUTED + "{figure}.ipynb"
    params: job=flow.job("notebooks/{figure}.ipynb", FIGURES)
    log: LOGS + "{figure}.log"
    shell: NOTEBOOK


rule summary:
    message: "Comparing every policy on the same patients"
    input: MODEL, COMPILED, CHECKED
    output: figures("summary"), notebook=EXECUTED + "summary.ipynb"
    params: job=flow.job("notebooks/summary.ipynb", FIGURES)
    log: LOGS + "summary.log"
    priority: 1  # the longest job
    shell: NOTEBOOK


rule page:
    message: "Writing the report"
    input:
        expand(EXECUTED + "{name}.ipynb", name=["check", "summary", *PAPER]),
        figures("check", "check_size", "summary", *PAPER),
    output: ROOT + "report.html"
    params: root=ROOT or ".", page=PAGE
    shell: "{REPORT} {params.root:q} {params.page}"


rule provenance:
    message: "Recording what the figures were made from"
    input: COUNTS
    output: FIGURES + "provenance.json"
    params: config=lambda _: flow.shareable()
    shell: "{RECORD} {params.config:q} {input:q}"


localrules: page, provenance

wildcard_constraints:
    scenario="|".join(map(re.escape, flow.scenarios)),
    figure="|".join(PAPER),
    batch=r"\d+",

onstart:
    flow.check_inputs()

onsuccess:
    print(f"\nRead {ROOT}report.html. The figures are in {FIGURES}, and each step in {EXECUTED}")

# The repository's studies of the paper itself. A folder from `liverqueue init` has none.
if Path("studies/rules.smk").exists():
    include: "studies/rules.smk"
