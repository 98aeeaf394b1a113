import dataclasses

import numpy as np
import pandas as pd
import pytest
from lifelines import CoxPHFitter

import liverqueue as lq
from liverqueue.calibration import baseline, cox, diagnostics
from liverqueue.calibration.laws import fit_laws
from liverqueue.model.classes import DAYS_PER_YEAR
from liverqueue.model.settings import DataOptions
from liverqueue.reading.data_folder import read_data
from studies.references import COHORTS, LEIPZIG

from .helpers import BASELINE, COEF, SHORT, Z, cohort, write_data

pytestmark = pytest.mark.slow


def fits_of(folder):
    return fit_laws(read_data(folder, DataOptions()), 30)


def by_day(patients, seed):
    table = cohort(patients, seed)
    return table.assign(days=table.days.round().astype(int))


def ddts_coefficients(model):
    return model.coefficients.query("law == 'ddts'").set_index("meld_class")


def assert_usable(model):
    assert np.isfinite(model.coefficients[["coef", "se"]]).all().all()
    assert (model.hazards.per_year > 0).all() and np.isfinite(model.hazards.per_year).all()
    assert lq.simulate(model, **SHORT).listed.any()


def test_known_hazards_are_recovered_in_level_and_ratio(tmp_path):
    fits = fits_of(write_data(tmp_path, cohort(40_000, 1)))
    table = fits["ddts"].coefficients().set_index("meld_class")
    assert (abs(table.coef - pd.Series(COEF)) <= Z * table.se).all() and table.se.max() < 0.1
    truths = {
        "ddts": BASELINE,
        "exception": {"CIRRH": 2.5, "OTHER": 2.5},
        "predicted": {"MXP": 0.8},
    }
    for law, truth in truths.items():
        for indication, rate in truth.items():
            pieces = fits[law].baselines[indication]  # the endless last piece included
            error = np.sqrt(1 / pieces.events + fits[law].covariance.max())
            assert (abs(np.log(pieces.per_year / rate)) < Z * error).all()
            pooled = pieces.events.sum() / (pieces.events / pieces.per_year).sum()
            assert abs(np.log(pooled / rate)) < Z * error.min()


def test_the_model_s_tables_hold_the_fitted_laws_and_rates(tmp_path):
    folder = write_data(tmp_path, by_day(3000, 2))
    model = lq.calibrate(folder)
    fit = fits_of(folder)["ddts"]
    rows = model.hazards.query("law == 'ddts' and indication == 'HCC' and meld_class == '36-40'")
    expected = fit.baselines["HCC"].per_year * np.exp(fit.coef[-1])
    assert rows.per_year.tolist() == pytest.approx(expected.tolist())
    assert set(model.arrivals.per_year) == {10} and model.donors.per_year.item() == 150
    assert set(model.hazards.query("law == 'predicted'").indication) == {"MXP"}


def intervals(events):
    starts = np.arange(len(events)) * 100
    return pd.DataFrame(
        {"from_days": starts, "to_days": starts + 100.0, "events": events, "weighted_days": 1000.0}
    )


def days_and_events(pieces):
    """Each piece's first day, and its events in 1,000 days."""
    return dict(
        zip(
            (pieces.from_years * DAYS_PER_YEAR).round(),
            (pieces.per_year / DAYS_PER_YEAR * 1000).round(2),
            strict=True,
        )
    )


def test_pieces_follow_the_data_and_the_tail_starts_after_them():
    pieces = baseline.pieces(intervals([3, 40, 6, 6, 50, 20, 9, 3, 0]), tail_events=30)
    assert days_and_events(pieces) == {0: 21.5, 200: 6, 400: 50, 500: 20, 600: 4, 900: 8}


def test_the_tail_holds_a_twentieth_of_many_events():
    pieces = baseline.pieces(intervals([1900, 60, 40]), tail_events=30)
    assert days_and_events(pieces) == {0: 1900, 100: 60, 200: 40, 300: 50}


def test_an_open_interval_is_part_of_the_tail():
    cells = intervals([50, 28, 4]).replace({"to_days": {300: np.inf}})
    assert days_and_events(baseline.pieces(cells, 30)) == {0: 50, 100: 28, 200: 16}


def cumulative(model, law, indication, days, meld_class="6-14"):
    rows = model.hazards.query(
        "law == @law and indication == @indication and meld_class == @meld_class"
    )
    widths = np.diff(rows.from_years, append=np.inf)
    return float(np.clip(days / DAYS_PER_YEAR - rows.from_years, 0, widths) @ rows.per_year)


@pytest.mark.skipif(not LEIPZIG.is_dir(), reason="the Leipzig cohort is not shipped")
def test_leipzig_s_baseline_follows_r_s():
    """basehaz(fit, centered = FALSE) of the fit in studies/references.py, for CIRRH at day 180."""
    assert cumulative(lq.calibrate(LEIPZIG), "ddts", "CIRRH", 180) == pytest.approx(
        0.04726, rel=0.1
    )


@pytest.mark.parametrize("engine", ["events", "steps"])
def test_mxp_s_risk_is_read_on_the_clock_that_it_was_fitted_on(tmp_path, engine):
    """22% die within 91 days of their exception and few later, however long they awaited it."""
    rng = np.random.default_rng(1)
    n = 8000
    early = rng.exponential(DAYS_PER_YEAR, n)
    days = np.where(early < 91, early, 91 + rng.exponential(20 * DAYS_PER_YEAR, n))
    after = {
        "indication": "MXP",
        "days": days.clip(max=900),
        "outcome": np.where(days < 900, "ddts", "waiting"),
    }
    before = {"indication": "CIRRH", "days": rng.exponential(200, n), "outcome": "exception"}
    rows = pd.concat(map(pd.DataFrame, [after, before])).assign(meld_class="6-14")
    folder = write_data(tmp_path / "data", rows, [("CIRRH", "6-14", 1)])
    lq.calibrate(folder, tmp_path / "model")
    model = lq.read_model(tmp_path / "model")
    model.arrivals["per_year"] = 1000

    def early_deaths(model):
        fates = lq.simulate_details(
            model, "FCFS", 1, replications=4, warmup_years=0, study_years=6, engine=engine
        ).fates
        cohort = fates[fates.group == "cohort"]
        return (cohort.exit_years - cohort.exception_years <= 91 / DAYS_PER_YEAR).mean()

    truth = 1 - np.exp(-91 / DAYS_PER_YEAR)
    assert abs(early_deaths(model) - truth) < Z * np.sqrt(2 * truth * (1 - truth) / n)
    assert (
        early_deaths(dataclasses.replace(model, hazards=model.hazards.drop(columns="clock"))) < 0.1
    )


def exceptions_until_closing(waits, rng):
    """Two years of listings, closed at their end. Those still awaiting carry the flag."""
    listed = rng.integers(730, size=len(waits))
    left = np.minimum(listed + waits.round().astype(int), 730)
    rows = pd.DataFrame(
        {
            "indication": "CIRRH",
            "meld_class": "6-14",
            "listing_date": np.datetime64("2018-01-01") + listed,
            "exit_date": np.datetime64("2018-01-01") + left,
            "outcome": np.where(listed + waits.round() <= 730, "exception", "waiting"),
            "awaits_exception": 1,
        }
    )
    return pd.concat([rows, rows[:50].assign(indication="MXP", outcome="ddts", awaits_exception=0)])


def exception_model(folder, rows):
    return lq.calibrate(write_data(folder, rows, [("CIRRH", "6-14", 1)]))


@pytest.mark.parametrize("flagged", [True, False])
def test_exceptions_still_to_come_are_counted(tmp_path, flagged):
    """A mean wait of a year. With the flag 17,000 events give the rate within 0.8%; from the dates
    alone, the information of a truncated exponential gives it within 2.2%."""
    rng = np.random.default_rng(2)
    rows = exceptions_until_closing(rng.exponential(DAYS_PER_YEAR, 30_000), rng)
    model = exception_model(tmp_path, rows if flagged else rows.drop(columns="awaits_exception"))
    for years in 1, 3:
        rate = cumulative(model, "exception", "CIRRH", years * DAYS_PER_YEAR) / years
        assert abs(rate - 1) < Z * (0.008 if flagged and years == 1 else 0.03)
    assert any("still to come" in note for note in model.notes) != flagged


def test_the_correction_leaves_short_regular_waits_alone(tmp_path):
    rng = np.random.default_rng(3)
    rows = exceptions_until_closing(rng.uniform(60, 120, 3000), rng).drop(
        columns="awaits_exception"
    )
    assert cumulative(exception_model(tmp_path, rows), "exception", "CIRRH", 183) > 4


def test_without_dates_or_flags_the_bias_is_named(tmp_path):
    notes = lq.calibrate(write_data(tmp_path, by_day(600, 1))).notes
    assert any("comes out too fast" in note for note in notes)


@pytest.mark.parametrize("name", COHORTS)
def test_real_cohorts_agree_with_r(name):
    folder, theirs = COHORTS[name]
    if not folder.is_dir():
        pytest.skip(f"the {name} cohort is not shipped")
    model = lq.calibrate(folder)
    assert (
        np.abs(ddts_coefficients(model).loc[theirs.index, ["coef", "se"]] - theirs).max().max()
        < 1e-5
    )
    assert_usable(model)


def test_counts_and_rows_give_the_same_model_with_efron_s_ties(tmp_path):
    rows = by_day(2500, 3)
    rows["days"] = rows.days // 5 * 5 + 1
    counts = rows.value_counts().rename("patients").reset_index()
    a = lq.calibrate(write_data(tmp_path / "a", rows))
    b = lq.calibrate(write_data(tmp_path / "b", counts))
    pd.testing.assert_frame_equal(a.hazards, b.hazards)

    rows = rows[rows.outcome != "exception"]
    frame = pd.get_dummies(rows.meld_class)[list(COEF)[1:]].join(rows[["days", "indication"]])
    direct = CoxPHFitter(strata=["indication"]).fit(
        frame.assign(event=rows.outcome == "ddts"), "days", "event", fit_options={"step_size": 0.3}
    )
    assert ddts_coefficients(b).coef[1:].tolist() == pytest.approx(
        direct.params_.tolist(), abs=1e-3
    )


@pytest.mark.parametrize("width", [30, 91])
@pytest.mark.parametrize("name", ["life_table.csv", "follow_up.csv"])
def test_monthly_and_quarterly_life_tables_recover_the_top_coefficient(tmp_path, width, name):
    rows = cohort(40_000, 4).query("outcome != 'exception' and indication != 'MXP'")
    table = pd.concat(
        rows.assign(
            from_days=start,
            to_days=start + width,
            events=(rows.outcome == "ddts") & (rows.days > start) & (rows.days <= start + width),
            person_days=(rows.days - start).clip(0, width),
        )
        .groupby(["indication", "meld_class", "from_days", "to_days"], as_index=False)[
            ["events", "person_days"]
        ]
        .sum()
        for start in range(0, 1100, width)
    )
    classes = [("CIRRH", "6-14", 0), ("HCC", "36-40", 0)]
    model = lq.calibrate(write_data(tmp_path, table, classes, name))
    top = ddts_coefficients(model).loc["36-40"]
    assert abs(top.coef - 4.5) < Z * top.se < 0.25
    first = model.hazards.query("indication == 'HCC'").per_year.iloc[0]
    events = table.query("indication == 'HCC' and from_days == 0").events.sum()
    assert abs(np.log(first / 0.2) - 4.5) < Z * np.sqrt(1 / events + top.se**2)


@pytest.mark.parametrize("patients", [150, 5000])
@pytest.mark.parametrize("step", [1, 7, 30, 30.44, 91])
def test_rounded_days_get_a_warning(tmp_path, step, patients):
    rows = cohort(patients, 5)
    rows["days"] = (np.ceil(rows.days / step) * step).round()
    notes = lq.check(write_data(tmp_path, rows)).attrs["notes"]
    assert any("look rounded" in note for note in notes) == (step > 1)


def separated(rows):
    """The top class all die on the first day, before anyone else leaves."""
    top = rows.meld_class == "36-40"
    return rows.assign(days=np.where(top, 1, rows.days + 2), outcome=rows.outcome.mask(top, "ddts"))


def without(rows, where, outcome="ddts"):
    return rows.assign(
        outcome=rows.outcome.mask(rows.eval(where) & (rows.outcome == outcome), "waiting")
    )


@pytest.mark.parametrize(
    ("change", "note"),
    [
        (
            lambda r: r.query("meld_class != '26-30'"),
            "26-30 has no follow-up, and shares the coefficient of 20-25",
        ),
        (
            lambda r: without(r, "meld_class == '6-14'"),
            "6-14 has no event, and shares the coefficient of 15-19",
        ),
        (lambda r: without(r, "indication == 'OTHER'"), "OTHER has no event"),
        (lambda r: r.query("indication != 'HCC'"), "HCC has no follow-up"),
        (
            lambda r: without(r, "indication == 'MXP'", "transplanted"),
            "no MXP patient was transplanted",
        ),
        (lambda r: r.query("meld_class == '20-25'"), "36-40 has no follow-up"),
        (separated, "36-40 has a coefficient that does not converge"),
    ],
)
def test_thin_data_get_a_visible_treatment(tmp_path, change, note):
    model = lq.calibrate(write_data(tmp_path, change(by_day(1200, 6))))
    assert any(note in line for line in model.notes), model.notes
    assert_usable(model)


@pytest.mark.parametrize("seed", range(12))
def test_tiny_cohorts_never_give_a_nan_or_an_immortal_class(tmp_path, seed):
    rows = by_day(8 + 4 * seed, seed)
    rows.loc[len(rows)] = "CIRRH", "6-14", 40, "exception"
    folder = write_data(tmp_path, rows)
    assert_usable(lq.calibrate(folder))
    for fit in fits_of(folder).values():
        assert np.isfinite(list(diagnostics.proportional_hazards_test(fit).values())).all()


@pytest.mark.parametrize(
    ("outcome", "cause"), [("ddts", "no DDTS event"), ("exception", "no exception")]
)
def test_a_needed_law_without_events_is_refused(tmp_path, outcome, cause):
    folder = write_data(tmp_path, by_day(300, 7).query("outcome != @outcome"))
    for command in lq.check, lq.calibrate:
        with pytest.raises(lq.InputError, match=cause):
            command(folder)


def test_a_fit_that_does_not_converge_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(cox, "estimable", lambda *_: list(COEF))
    with pytest.raises(lq.InputError, match="ddts law does not converge"):
        lq.calibrate(write_data(tmp_path, separated(by_day(600, 8))), tmp_path / "model")
    assert not (tmp_path / "model").exists()


@pytest.mark.parametrize("proportional", [True, False])
def test_the_check_of_proportional_hazards_can_fail(tmp_path, proportional):
    rows = by_day(5000, 9)
    if not proportional:
        rows = without(rows, "meld_class == '20-25' and days > 120")
    test = diagnostics.proportional_hazards_test(fits_of(write_data(tmp_path, rows))["ddts"])
    assert test["df"] == 5 and (test["p"] > 1e-3) == proportional


def test_tail_events_sets_the_follow_up_behind_the_tail(tmp_path):
    """The hazard falls after 100 days, so a tail that must hold every event is the higher."""
    rows = by_day(6000, 4).query("indication == 'HCC' and meld_class == '6-14'")
    rows = pd.concat([rows, rows.assign(days=rows.days % 100 + 1, outcome="ddts")])
    folder = write_data(tmp_path, rows, [("HCC", "6-14", 0)])
    short, whole = (
        lq.calibrate(folder, tail_events=n).hazards.query("law == 'ddts'").per_year.iloc[-1]
        for n in (10, 9999)
    )
    assert whole == pytest.approx(
        (rows.outcome == "ddts").sum() / rows.days.clip(lower=0.5).sum() * DAYS_PER_YEAR
    )
    assert short < whole / 2


@pytest.mark.parametrize(("patients", "rate"), [(100, 0.5 / 100), (1, 10 / 101)])
def test_no_event_is_half_an_event_and_at_most_the_pooled_rate(tmp_path, patients, rate):
    rows = [("HCC", "ddts", 10), ("HCC", "waiting", 90), ("OTHER", "waiting", patients)]
    table = pd.DataFrame(rows, columns=["indication", "outcome", "patients"]).assign(
        meld=9, days=DAYS_PER_YEAR
    )
    model = lq.calibrate(write_data(tmp_path, table, [("OTHER", "6-14", 0)]))
    assert model.hazards.per_year.item() == pytest.approx(rate)


def test_the_diagnostics_count_patients_and_not_rows(tmp_path):
    rows = [
        ("6-14", 10, "ddts", 30),
        ("6-14", 300, "waiting", 70),
        ("15-19", 10, "ddts", 60),
        ("15-19", 300, "ddts", 40),
    ]
    table = pd.DataFrame(rows, columns=["meld_class", "days", "outcome", "patients"]).assign(
        indication="HCC"
    )
    fit = fits_of(write_data(tmp_path, table, [("HCC", "6-14", 0)]))["ddts"]
    assert diagnostics.survival_curves(fit).observed.tolist() == pytest.approx(
        [1, 0.7, 0.7, 1, 0.4, 0]
    )
    totals = (
        diagnostics.observed_over_expected(fit)
        .groupby("period", observed=True)[["events", "expected"]]
        .sum()
    )
    assert totals.expected.tolist() == pytest.approx([90, 40]) == totals.events.tolist()
