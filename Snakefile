"""data/ -> calibration -> a notebook for each scenario -> the figure notebooks -> report.html

A step runs again when its stamp changes. The stamp holds the notebook's parameters, and the hashes
of the code and of the files marked `ancient`, whose dates therefore do not count.
"""

import sys
from pathlib import Path

from liverpaper import short_errors
from liverpaper.config import given_to
from liverpaper.outputs import guard
from liverpaper.results import MODEL_TABLES
from liverpaper.study import Study


configfile: "config.yaml"


with short_errors():
    study = Study(given_to(workflow))  # checks the config against config.schema.yaml
study.write_stamps()

OUT = study.prefix  # empty, or runs/NAME/ for other data
STAMPS = OUT + "results/stamps/"
LOGS = OUT + "results/logs/"
EXECUTED = OUT + "notebooks/executed/"

MODEL = [*expand(OUT + "results/model/{table}.csv", table=MODEL_TABLES), OUT + "results/model/provenance.json"]
SCENARIO = OUT + "results/scenarios/{scenario}/"
BATCH = SCENARIO + "batches/{first}/"
COUNTS = expand(SCENARIO + "{file}", scenario=study.scenarios, file=["counts.csv", "provenance.json"])
FIGURES = ["population", "rates", "variance"]  # the paper's Table 1, Figure 3 and Figure 4

PYTHON = sys.executable  # with -P, a file such as random.py here hides no module
PAPERMILL = "{PYTHON:q} -P -m liverpaper.execute {input.notebook:q} {output.notebook:q} {input.stamp:q} 2>&1 | tee {log:q}"


rule all:
    message: "Read {OUT}report.html. The figures are in {OUT}figures/, and each step in {EXECUTED}"
    input:
        MODEL,
        COUNTS,
        expand(EXECUTED + "{name}.ipynb", name=["calibration", *FIGURES]),
        expand(EXECUTED + "scenarios/{scenario}.ipynb", scenario=study.scenarios),
        expand(OUT + "figures/{figure}.{kind}", figure=FIGURES, kind=["png", "pdf", "csv", "tex"]),
        OUT + "figures/provenance.json",
        OUT + "results/pages",
        OUT + "report.html",


rule calibration:
    message: "Calibrating the model"
    input:
        tables=lambda _: ancient(study.tables()),  # those of the data folder, once checked
        notebook=ancient(study.calibration),  # calibration.ipynb, or cox_tables.ipynb for given models
        stamp=STAMPS + "calibration.json",
    output:
        MODEL,
        notebook=EXECUTED + "calibration.ipynb",
    log: LOGS + "calibration.log"
    shell: PAPERMILL


rule scenario:
    message: "Simulating {wildcards.scenario}"
    input:
        model=MODEL,
        batches=expand(BATCH + "counts.csv", first=study.batches[1:], allow_missing=True),
        notebook=ancient("notebooks/scenario.ipynb"),
        stamp=STAMPS + "scenarios/{scenario}.json",
    output:
        SCENARIO + "counts.csv",
        SCENARIO + "provenance.json",
        notebook=EXECUTED + "scenarios/{scenario}.ipynb",
    log: LOGS + "{scenario}.log"
    shell: PAPERMILL


rule batch:  # only if there are more replications than `batch_size`
    message: "Simulating {wildcards.scenario} from replication {wildcards.first}"
    input:
        model=MODEL,
        notebook=ancient("notebooks/scenario.ipynb"),
        stamp=STAMPS + "batches/{scenario}-{first}.json",
    output:
        BATCH + "counts.csv",
        notebook=BATCH + "scenario.ipynb",
    log: LOGS + "{scenario}-{first}.log"
    shell: PAPERMILL


rule figure:
    message: "Drawing the {wildcards.figure}"
    input:
        counts=COUNTS,
        notebook=ancient("notebooks/{figure}.ipynb"),
        stamp=STAMPS + "{figure}.json",
    output:
        multiext(OUT + "figures/{figure}", ".png", ".pdf", ".csv", ".tex"),
        notebook=EXECUTED + "{figure}.ipynb",
    log: LOGS + "{figure}.log"
    shell: PAPERMILL


rule report:
    message: "Writing the report"
    localrule: True
    input:
        figures=expand(OUT + "figures/{figure}.{kind}", figure=FIGURES, kind=["png", "csv"]),
        notebooks=expand(EXECUTED + "{name}.ipynb", name=["calibration", *FIGURES]),
        scenarios=expand(EXECUTED + "scenarios/{scenario}.ipynb", scenario=study.scenarios),
        stamp=STAMPS + "report.json",
    output:
        OUT + "report.html",
        OUT + "figures/provenance.json",
        directory(OUT + "results/pages"),
    shell: "{PYTHON:q} -P -m liverpaper.report {input.stamp:q}"


onstart:
    with short_errors():
        guard(workflow, Path(OUT))  # no file of the user's is replaced, and no edited result is read


wildcard_constraints:
    scenario=r"[^/]+",
    figure="|".join(FIGURES),


include: "audit/rules.smk"  # audit, fit, synthetic and beyond, none of which runs by default
