"""The registry method on a known chain and on real cohorts, and the check of every run."""

import dataclasses
import re

import numpy as np
import pandas as pd
import pytest
from lifelines import CoxPHFitter, KaplanMeierFitter

import liverqueue as lq
from liverqueue.calibration.incidence import incidence, kaplan_meier
from liverqueue.calibration.laws import fit_laws
from liverqueue.model.settings import DataOptions
from liverqueue.reading.data_folder import read_data
from liverqueue.results.outcomes import percents
from studies import references, us
from studies.references import COHORTS, PBCSEQ

from . import registry
from .helpers import ROOT, SHORT, Z, assert_mean, cohort, make_model, write_data
from .test_calibration import cumulative

pytestmark = pytest.mark.slow

ENGINES = pytest.mark.parametrize("engine", ["events", "steps"])


@pytest.fixture(scope="module")
def export():
    return registry.export(20_000, seed=1, growth=1.5)


@pytest.fixture(scope="module")
def folder(export, tmp_path_factory):
    return registry.saved(export, tmp_path_factory.mktemp("export"))


def check_of(folder, model=None, **options):
    tables = lq.read_tables(folder, **options)
    return lq.check_model(model or lq.fit_model(tables).model, tables)


def z_of(rows):
    return ((rows.simulated - rows.observed) / rows.error).abs()


def test_a_known_chain_is_recovered(folder):
    model = lq.calibrate(folder)
    history = read_data(folder, DataOptions()).history
    years = (history.patients * (history.days - history.from_days)).groupby(
        history.meld_class
    ).sum() / 365.25
    moves = model.moves.set_index(["meld_class", "to_meld_class"]).per_year
    assert "36-40" not in set(model.arrivals.meld_class[model.arrivals.per_year > 5])
    for old, rates in registry.RATES.items():
        for new, rate in rates.items():
            if new in registry.MELD:
                assert abs(moves[old, new] - rate) < Z * np.sqrt(rate / years[old])
            else:  # about half of the years at risk fall within the first
                found = cumulative(model, new, "CIRRH", 365.25, old)
                assert abs(found - rate) < Z * np.sqrt(2 * rate / years[old]), (old, new)
    fates = lq.simulate_details(model, "PRACTICE", replications=1).fates
    assert (fates.exit_meld_class == "36-40").mean() > 0.05


def test_the_model_reproduces_its_list_and_the_paper_s_method_does_not(folder):
    check = check_of(folder)
    assert not check.warning and z_of(check.curves.query("part == 'under practice'")).max() < Z
    assert (abs(check.sizes.simulated - check.sizes.observed) < Z * check.sizes.observed**0.5).all()
    assert re.search(
        r"paper's method does not .* \d+% simulated", check_of(folder, method="paper").warning
    )


def test_the_paper_s_method_reads_only_the_meld_at_listing(export, folder, tmp_path):
    at_listing = registry.saved(export.drop_duplicates("id").drop(columns="meld_date"), tmp_path)

    def ratios(data, method):
        table = lq.calibrate(data, method=method).coefficients.query("law == 'ddts'")
        return table.set_index("meld_class").coef["20-25"]

    assert ratios(folder, "paper") == pytest.approx(ratios(at_listing, "paper"), abs=0.01)
    assert ratios(folder, "registry") > ratios(at_listing, "registry") + 0.5


def test_meld_changes_are_counted_over_the_years_in_which_meld_can_change(tmp_path):
    """100 patients change class after a year. 100 others await an exception for three."""
    rows = [
        row
        for patient in range(100)
        for row in [
            (patient, "CIRRH", 9, 0, 365.25, "waiting"),
            (patient, "CIRRH", 22, 365.25, 500, "ddts"),
            (patient + 100, "CIRRH", 9, 0, 3 * 365.25, "exception"),
        ]
    ]
    rows = pd.DataFrame(rows, columns=["id", "indication", "meld", "from_days", "days", "outcome"])
    model = lq.calibrate(write_data(tmp_path, rows, [("CIRRH", "6-14", 0)]))
    assert model.moves.to_numpy().tolist() == [["CIRRH", "6-14", "20-25", pytest.approx(1)]]


@pytest.mark.parametrize(("day", "donors"), [("2016-12-30", 100), ("2016-12-31", 900)])
def test_a_cut_off_reads_no_period_that_ends_after_it(export, tmp_path, day, donors):
    registry.saved(export[export.id < 2000], tmp_path)
    (tmp_path / "donors.csv").write_text("period,donors\n2015,100\n2016,900\n2017,5000\n")
    model = lq.calibrate(tmp_path, cut_off=day)
    assert model.donors_by_period.per_year.max() == pytest.approx(donors, rel=0.01)
    assert model.donors.per_year.item() == pytest.approx(donors, rel=0.01)


def test_a_cut_off_predicts_the_rest_and_reads_none_of_it(export, folder, tmp_path):
    options = {"cut_off": "2016-12-31"}
    check = check_of(folder, **options)
    later = check.curves.query("part == 'forecast'")
    last = check.sizes.iloc[-1]
    assert len(later) > 30 and z_of(later).max() < Z * 1.5  # the fit's own error counts too
    assert abs(last.simulated / last.observed - 1) < 0.05 < 1 - last.naive / last.observed
    changed = export.assign(outcome=export.outcome.mask(export.exit_date > "2016-12-31", "ddts"))
    models = [lq.calibrate(f, **options) for f in (folder, registry.saved(changed, tmp_path))]
    for name in "hazards", "moves", "arrivals", "donors":
        pd.testing.assert_frame_equal(*(getattr(model, name) for model in models))


def test_a_sound_model_of_several_indications_gets_no_warning_without_transplant(tmp_path):
    """The sickest are transplanted first, so a curve that pooled the classes would be low."""
    rows = cohort(20_000, 7).query("indication != 'MXP' and outcome != 'exception'")
    early = np.random.default_rng(1).exponential(20, len(rows))
    transplanted = (rows.meld_class == "31-35") & (early < rows.days)
    rows = rows.assign(
        days=rows.days.mask(transplanted, early),
        outcome=rows.outcome.mask(transplanted, "transplanted"),
    )
    classes = (
        rows[["indication", "meld_class"]].drop_duplicates().assign(awaits=0).to_numpy().tolist()
    )
    curves = check_of(write_data(tmp_path, rows, classes)).curves.query(
        "part == 'without transplant'"
    )
    assert curves.indication.nunique() == 3 and not curves.large.any()


def test_the_draws_vary_the_flows_and_the_meld_changes_as_counts_do(tmp_path):
    rows = pd.DataFrame(
        {"id": np.arange(200) // 2, "meld": [9, 22] * 100, "from_days": [0, 100] * 100}
    )
    rows = rows.assign(days=rows.from_days + 100, outcome=["waiting", "ddts"] * 100)
    draws = lq.calibrations(write_data(tmp_path, rows, [("CIRRH", "6-14", 0)]), 40)
    for name, count in ("arrivals", 20), ("donors", 300), ("moves", 100):
        logs = np.log([getattr(model, name).per_year.item() for model in draws])
        assert abs(np.log(logs.std(ddof=1) * count**0.5)) < Z / np.sqrt(2 * 39), name


def test_the_check_runs_under_the_meld_changes_that_it_is_given():
    """Without its assumed changes, the paper's method no longer counts worsening twice."""
    tables = lq.read_tables(ROOT / "data")
    model = lq.fit_model(tables).model
    for rate, counts_twice in (None, True), (0, False):
        curves = lq.check_model(model, tables, meld_change_rate=rate).curves
        assert curves.query("part == 'without transplant'").large.any() == counts_twice


def test_a_wrong_list_size_is_a_warning(folder):
    model = lq.calibrate(folder)
    twice = {
        name: getattr(model, name).assign(per_year=lambda table: 2 * table.per_year)
        for name in ("arrivals_by_period", "donors_by_period")
    }
    assert "Its list holds" in check_of(folder, dataclasses.replace(model, **twice)).warning


def test_late_entry_is_handled_in_the_ratios_the_baseline_and_the_curves(tmp_path):
    rows = cohort(12_000, 3).query("indication == 'HCC'")
    rows = rows.assign(from_days=np.random.default_rng(1).uniform(-100, 400, len(rows)).clip(0))
    rows = rows[rows.days > rows.from_days].assign(patients=1)
    fit = fit_laws(read_data(write_data(tmp_path, rows, [("HCC", "6-14", 0)]), DataOptions()), 30)[
        "ddts"
    ]
    event = rows.outcome == "ddts"
    frame = pd.get_dummies(rows.meld_class)[list(fit.groups)[1:]].join(rows[["days", "from_days"]])
    theirs = CoxPHFitter().fit(
        frame.assign(event=event),
        "days",
        "event",
        entry_col="from_days",
        fit_options={"step_size": 0.3},
    )
    assert fit.coef.tolist() == pytest.approx(theirs.params_.tolist(), abs=2e-3)
    first = fit.baselines["HCC"].iloc[0]
    assert abs(np.log(first.per_year / 0.2)) < Z * np.sqrt(1 / first.events + fit.covariance.max())
    days, survival = kaplan_meier(rows, event)
    assert survival == pytest.approx(
        KaplanMeierFitter().fit(rows.days, event, entry=rows.from_days).predict(days)
    )


def test_cumulative_incidence_and_its_error_are_r_s():
    """From studies/us_cox.R. The rows are counts, so their weights matter."""
    rows = read_data(references.US, DataOptions()).exits.query("meld_class == '26-30'")
    ours = incidence(rows, ["ddts", "transplanted", "removed"], np.array([30.0, 365]))
    assert (ours.percent / 100).tolist() == pytest.approx(
        [0.07866101, 0.16178653, 0.5043566, 0.7210705, 0.02170072, 0.06458076], abs=1e-6
    )
    assert (ours.error / 100).tolist() == pytest.approx(
        [0.006452, 0.009271, 0.011977, 0.011254, 0.003482, 0.006364], rel=0.01
    )


@pytest.mark.parametrize("name", COHORTS)
def test_without_organs_real_cohorts_follow_kaplan_meier(name):
    folder = COHORTS[name][0]
    if not folder.is_dir():
        pytest.skip(f"the {name} cohort is not shipped")
    assert z_of(check_of(folder).curves.query("part == 'without transplant'")).max() < Z


@pytest.mark.skipif(not PBCSEQ.is_dir(), reason="the pbcseq cohort is not shipped")
def test_pbcseq_s_baseline_follows_r_s():
    """basehaz(fit, centered = FALSE), at 2, 5 and 8 years."""
    model = lq.calibrate(PBCSEQ)
    found = [cumulative(model, "ddts", "CIRRH", days) for days in (730, 1826, 2922)]
    assert found == pytest.approx([0.03738, 0.10916, 0.19525], rel=0.1)


def test_classes_get_their_own_baselines_only_where_the_data_call_for_it(tmp_path):
    fits = fit_laws(read_data(write_data(tmp_path, cohort(8000, 2)), DataOptions()), 30)
    assert not fits["ddts"].class_baselines
    top = {
        method: 1
        - np.exp(-cumulative(lq.calibrate(us.FOLDER, method=method), "ddts", "CIRRH", 365, "36-40"))
        for method in ("registry", "paper")
    }
    assert 0.65 < top["registry"] < 0.85 and top["paper"] > 0.99  # Kaplan-Meier gives 0.75


def test_the_us_back_test_meets_its_aims():
    rates, sizes = us.replay(lq.calibrate(us.FOLDER), "PRACTICE", 25, seed=3)
    observed = us.observed().xs(365, level="days").drop("removed", level="outcome")
    absolute_error = (rates.xs(365, level="days") - observed).abs().groupby("listed_in").mean()
    error = 0.1  # of a mean of twelve errors, each with a standard error of about 0.3
    assert (
        absolute_error[2018] < 1 + 2 * error
        and absolute_error[2020] < (observed[2020] - observed[2018]).abs().mean()
    )
    assert sizes.iloc[-1] == pytest.approx(9657, rel=0.05)


def test_without_a_history_no_one_moves_unless_asked_and_both_are_said(tmp_path):
    lq.calibrate(write_data(tmp_path / "data", cohort(2000, 1)), tmp_path / "model")

    def moved(words, **options):
        with pytest.warns(lq.ModelWarning, match=words):
            fates = lq.simulate_details(tmp_path / "model", **SHORT, **options).fates
        return (fates.meld_class != fates.exit_meld_class).any()

    assert not moved("cannot see a patient worsen")
    assert moved("counts progression twice", meld_change_rate=0.5)


@ENGINES
def test_a_removal_competes_with_ddts(engine):
    laws = [
        ("ddts", "HCC", "6-14", 0, 1),
        ("removed", "HCC", "6-14", 0, 0),
        ("removed", "HCC", "6-14", 0.5, 3),
    ]
    counts = lq.simulate(
        make_model([("HCC", "6-14", 0, 1000)], laws, 0), engine=engine, warmup_years=0
    )
    assert_mean(percents(counts, "removed"), 75 * np.exp(-0.5))
    assert (counts.listed == counts.ddts + counts.removed + counts.waiting).all()
    assert lq.rates(counts).percent.sum() == pytest.approx(100)


def test_a_model_without_that_law_has_no_such_column(tenth):
    results = lq.simulate_details(tenth, **SHORT)
    assert "removed" not in results.counts and "removed" not in lq.counts_at(results.fates)


@ENGINES
def test_practice_draws_by_class_and_by_time_waited(engine):
    """HCC has three times CIRRH's weight, and OTHER none in its first year."""
    names = "CIRRH", "HCC", "OTHER"
    laws = [("ddts", name, "6-14", 0, 1) for name in names]
    weights = ("CIRRH", 0, 1), ("HCC", 0, 3), ("OTHER", 0, 0), ("OTHER", 1, 5)
    laws += [("transplanted", name, "6-14", start, rate) for name, start, rate in weights]
    model = make_model([(name, "6-14", 0, 200) for name in names], laws, 200)
    results = lq.simulate_details(model, "PRACTICE", replications=20, warmup_years=3, engine=engine)
    counts = results.counts.set_index(["indication", "replication"])
    odds = counts.transplanted / counts.ddts
    assert_mean(odds["HCC"] - 3 * odds["CIRRH"], 0)
    assert (
        1
        <= results.fates.query(
            "indication == 'OTHER' and outcome == 'transplanted'"
        ).waited_years.min()
        < 1.01
    )


def test_practice_needs_its_law(tenth):
    with pytest.raises(lq.InputError, match="PRACTICE draws by the `transplanted` law"):
        lq.simulate(tenth, "PRACTICE")


@ENGINES
def test_a_run_follows_the_past_and_then_the_steady_rates(engine):
    model = make_model(
        [("HCC", "6-14", 0, 500)], [("ddts", i, "6-14", 0, 0) for i in ("HCC", "CIRRH")], 100
    )
    periods = {"from_years": [-2, -1], "to_years": [-1, 0]}
    past = pd.DataFrame(
        periods | {"indication": ["CIRRH", "HCC"], "meld_class": "6-14", "awaits_exception": 0}
    )
    model = dataclasses.replace(
        model,
        arrivals_by_period=past.assign(per_year=[200, 900]),
        donors_by_period=pd.DataFrame(periods | {"per_year": [0, 300]}),
    )
    results = lq.simulate_details(model, "FCFS", 0.5, replications=40, study_years=2, engine=engine)
    sizes = results.list_size.pivot(index="replication", columns="years", values="patients")
    assert not sizes[-2].any()
    for years, size in (-1, 200), (0, 800), (2, 1700):
        assert_mean(sizes[years], size)
    assert set(results.fates.indication) == {"HCC"}  # all with cirrhosis were transplanted
