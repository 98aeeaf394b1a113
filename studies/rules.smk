"""The studies of the shipped data. None is part of the default run."""

from liverqueue.workflow.config import Config
from liverqueue.workflow.published import is_the_papers

SHARED = expand("studies/{name}.py", name=["common", "paper", "plots", "rivals"])
ASSUMPTIONS = ["data/assumptions.yaml", "data/fitted.yaml", "studies/assumptions.py"]
CHAIN = [*ASSUMPTIONS, "studies/synthetic.py"]
EXAMPLES = sorted(Path("examples/policies").glob("*.*"))
US = ["studies/us.py", *sorted(Path("examples/us").rglob("*.csv"))]

# For each notebook: what else it reads, its figures, and its tables without a figure.
AUDIT = {
    "verification": (["studies/references.py", *US], ["engines"], []),
    "real_list": (US, ["us_rates", "us_size"], []),
    "claims": (["studies/claims.py", *CHAIN], ["claims"], []),
    "evidence": (
        ["studies/fit.py", *CHAIN],
        ["evidence", "meld_at_transplant"],
        ["evidence_variance", "fitted_inputs"],
    ),
    "readings": (["studies/fit.py", "studies/readings.py", *CHAIN], [], ["readings"]),
    "adequacy": ([], ["warmup", "replications"], []),
}
FRANCE = ["studies/france.py", "data/france/by_year.csv", *CHAIN, *EXAMPLES]
BEYOND = {
    "france": (["studies/benefit.py", *US, *FRANCE], ["france", "benefit", "shock"], ["more_listings"]),
    "rules": (["studies/fit.py", *FRANCE], ["frontier"], ["rules_judged"]),
    "headline": (FRANCE, ["headline"], ["headline_suitable"]),
    "theory": (["studies/theory.py", *EXAMPLES], ["theory", "theory_full"], []),
}


def executed(names):
    """These studies are about the shipped data under the paper's settings, and nothing else."""
    if not (is_the_papers(flow.config) and set(Config().scenarios()) <= set(flow.scenarios)):
        sys.exit("error: this target needs the shipped data, and the paper's scenarios and settings")
    return [*MODEL, *expand(EXECUTED + "{name}.ipynb", name=names)]


for notebook, (reads, drawn, tables) in (AUDIT | BEYOND).items():

    rule:
        name:
            notebook
        input:
            MODEL,
            COMPILED,
            CHECKED,
            flow.sources("check"),
            SHARED,
            reads,
            notebook=f"notebooks/studies/{notebook}.ipynb",
        output:
            figures(*drawn),
            expand(ROOT + "figures/{name}.csv", name=tables),
            notebook=f"{EXECUTED}{notebook}.ipynb",
        params:
            notebook=lambda _: flow.parameters("calibrate"),
            contents=flow.fingerprint("check", [*SHARED, *reads, f"notebooks/studies/{notebook}.ipynb"]),
        log:
            f"{LOGS}{notebook}.log",
        threads: 2
        resources:
            mem_mb=4000,
            runtime=30,
        shell:
            PAPERMILL


rule audit:
    """Check the simulator, the fit and the design."""
    input:
        lambda _: executed(AUDIT),


rule report:
    """One page for a clinician."""
    input:
        lambda _: executed(["check", "rates", "variance", "real_list", "claims", "evidence", *BEYOND]),
        flow.sources("summarise"),
        "studies/report.py",
        "studies/report.html.j2",
    output:
        ROOT + "docs/report.html",
    params:
        root=ROOT or ".",
        contents=flow.fingerprint("summarise", ["studies/report.py", "studies/report.html.j2"]),
    shell:
        "{PYTHON:q} -m studies.report {params.root:q}"


rule beyond:
    """The studies past the paper, and the report with all that it cites."""
    input:
        lambda _: executed(["calibration", "population", *BEYOND]),
        ROOT + "docs/report.html",


SYNTHETIC = "{PYTHON:q} -m studies.synthetic && {PYTHON:q} -m studies.example_export"


# These two rewrite files of data/. They declare no output, so that no other target can start them.
rule fit:
    """Fit the unknown inputs to the paper's bars, then make the synthetic tables again."""
    threads: workflow.cores
    shell:
        "OMP_NUM_THREADS=1 {PYTHON:q} -m studies.fit {threads} && " + SYNTHETIC


rule synthetic:
    """Make the synthetic tables from data/assumptions.yaml and data/fitted.yaml."""
    shell:
        SYNTHETIC
