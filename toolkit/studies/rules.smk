"""The toolkit's own audit, and the studies past the paper. None is part of the default run."""

import math
import os

# What a study may read. No simulation reads a plot or the report, so an edit of those reruns none.
SIMULATION_SOURCES = ["studies/*.py", "data/*.*", "data/*/*", "examples/**/*.*"]
SOURCES = [path for pattern in SIMULATION_SOURCES for path in sorted(Path().glob(pattern))]
SOURCES = [path for path in SOURCES if path.suffix not in (".md", ".pyc") and path.stem != "report"]
PLOTS = sorted(Path("studies/plots").glob("*.py"))
SIMULATIONS = flow.stamp("studies/simulations", flow.contents(*SOURCES))

# For each notebook: its figures, and its tables without a figure.
AUDIT = {
    "real_list": (["us_rates", "us_size"], []),
    "shortage": (["shortage", "shortage_us"], ["shortage_blood_groups", "shortage_worlds", "shortage_differences", "check_errors"]),
    "exports": ([], ["export_warnings"]),
    "passing_shortage": (["passing_shortage"], []),
}
BEYOND = {
    "france": (["disease", "france", "france_by_meld"], ["france_fitted", "meld_before_death"]),
    "changes": (["shock", "us_delay"], []),
    "score_map": (["score_map", "score_map_indications"], ["paper_score"]),
    "headline": (["headline", "headline_who"], ["findings", "lists", "other_removals"]),
}

KNOWN_TRUTH_LISTS = [
    "high_ceiling",
    "low_ceiling",
    "crowded_top",
    "keen_when_sick",
    "our_base",
    "ceiling_of_22",
    "low_acceptance",
    "high_acceptance",
    "lasting_decompensations",
    "a_third_inactive",
    "one_centre",
]
KNOWN_TRUTH = [f"{RESULTS}known_truth/{{name}}/{table}.csv" for table in ("rates", "differences", "supply")]
LISTS_PER_JOB = 10  # as in comparators.py
BATCHES = math.ceil(flow.config.lists / LISTS_PER_JOB)
FRENCH_LISTS = [f"{RESULTS}lists/{batch}.csv" for batch in range(BATCHES)]
MAP_LISTS = [f"{RESULTS}score_map/{number}.csv" for number in range(10)]
PASSING_LISTS = [f"{RESULTS}passing_shortage/{number}.csv" for number in range(30)]
CHECK_ERRORS = RESULTS + "check_errors.csv"

# The results that each notebook reads.
NEEDS = {
    "shortage": [*expand(KNOWN_TRUTH, name=KNOWN_TRUTH_LISTS), CHECK_ERRORS],
    "passing_shortage": PASSING_LISTS,
    "headline": [*FRENCH_LISTS, FIGURES + "shock.csv"],
    "score_map": [*MAP_LISTS, *FRENCH_LISTS],
}


def executed(names):
    """These studies are about the shipped data under the paper's settings, and nothing else."""
    if not (flow.paper and PAPER_SCENARIOS <= set(flow.scenarios)):
        sys.exit("error: this target needs the shipped data, and the paper's scenarios and settings")
    return expand(EXECUTED + "{name}.ipynb", name=names)


for notebook, (figure_names, table_names) in (AUDIT | BEYOND).items():
    source = f"notebooks/studies/{notebook}.ipynb"
    job = flow.job(source, FIGURES, *SOURCES, *PLOTS)

    rule:
        name: notebook
        message: "Running the study: {rule}"
        input: COMPILED, NEEDS.get(notebook, []), flow.stamp(f"studies/{notebook}", job)
        output:
            figures(*figure_names),
            expand(FIGURES + "{name}.csv", name=table_names),
            notebook=f"{EXECUTED}{notebook}.ipynb",
        params: job=job
        log: f"{LOGS}{notebook}.log"
        threads: 2
        # The further studies fit a list on each core, so their small matrices need no threads.
        shell: ("OPENBLAS_NUM_THREADS=1 " if notebook in BEYOND else "") + NOTEBOOK


rule known_truth:
    message: "Predicting a shortage on the synthetic list {wildcards.name}"
    input: COMPILED, SIMULATIONS
    output: KNOWN_TRUTH
    params: folder=lambda wildcards: f"{RESULTS}known_truth/{wildcards.name}"
    shell: "{PYTHON:q} -m studies.shortage {wildcards.name} {params.folder:q}"


rule passing_list:
    message: "Predicting a shortage that ends on the synthetic list {wildcards.number}"
    input: COMPILED, SIMULATIONS
    output: RESULTS + "passing_shortage/{number}.csv"
    shell: "{PYTHON:q} -m studies.passing_shortage {wildcards.number} {output:q}"


rule check_errors:
    message: "Checking synthetic lists under their true rule, and under wrong ones"
    input: COMPILED, SIMULATIONS
    output: CHECK_ERRORS
    priority: 1  # it is the longest job, so it starts first
    shell: "{PYTHON:q} -m studies.check_errors {output:q}"


rule lists:
    message: "Running every rule on batch {wildcards.batch} of the French-sized lists"
    input: COMPILED, SIMULATIONS
    output: RESULTS + "lists/{batch}.csv"
    shell: "{PYTHON:q} -m studies.comparators {wildcards.batch} {output:q}"


rule map_list:
    message: "Trying each ceiling and climb of HCC's points on list {wildcards.number}"
    input: COMPILED, SIMULATIONS
    output: RESULTS + "score_map/{number}.csv"
    shell: "{PYTHON:q} -m studies.score_map {wildcards.number} {output:q}"


rule audit:
    """Test the predictions on real and synthetic lists, and the warnings about an export."""
    message: "The audit is done"
    input: lambda _: executed(AUDIT)


# The report quotes these as they stand. It waits for them only if the audit was asked for too, or
# if a failed run has removed one.
QUOTED = {name: f"notebooks/executed/{name}.ipynb" for name in ("real_list", "shortage")}
PRESENT = [path for path in QUOTED.values() if os.path.exists(path)]


def report_inputs(_):
    with_audit = "audit" in workflow.dag_settings.targets or len(PRESENT) < len(QUOTED)
    return executed([*QUOTED, *BEYOND] if with_audit else BEYOND)


rule report:
    message: "Writing {output}, the report of the further studies"
    input:
        report_inputs,
        flow.stamp("studies/report", flow.contents("studies/report.py", "studies/report.html.j2", *PRESENT)),
    output: ROOT + "docs/report.html"
    params: root=ROOT or "."
    shell: "{PYTHON:q} -m studies.report {params.root:q}"


rule beyond:
    """The studies past the paper, and their report."""
    message: "The studies past the paper are done"
    input:
        lambda _: executed(BEYOND),
        ROOT + "docs/report.html",
