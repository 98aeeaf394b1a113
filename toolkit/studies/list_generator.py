"""A generator of synthetic waiting lists, whose true outcomes under any rule can be simulated.

All its numbers are our own choices. It shares no code with the simulator, and its patients break
the model's assumptions on purpose. Each has a latent severity, of which the recorded MELD is a
noisy and delayed measurement. They also have an unobserved frailty, acute flares that resolve,
inactive periods, and their own probability of accepting an offer.
"""

import math
from typing import Any, NamedTuple

import numba
import numpy as np
import pandas as pd
from numpy.random import Generator

INDICATIONS = ("CIRRH", "HCC", "OTHER", "MXP")
CIRRH, HCC, OTHER, MXP = range(4)
RULES = ("status_quo", "meld_alone", "risk_lottery", "FCFS")
STATUS_QUO, MELD_ALONE, RISK_LOTTERY, FCFS = range(4)
OUTCOMES = ("waiting", "transplanted", "ddts", "removed")
WAITING, TRANSPLANTED, DDTS, REMOVED = range(4)
HIGHEST_MELD = {"6-14": 14, "15-19": 19, "20-25": 25, "26-30": 30, "31-35": 35, "36-40": 40}

DAYS_PER_YEAR = 365.25
WARMUP_YEARS = 12
COHORT_YEARS = 2
FOLLOW_UP_YEARS = 10

# These arrays have one value for each indication.
SHARE_OF_LISTINGS = np.array([0.47, 0.35, 0.11, 0.07])
SEVERITY_SHAPE = np.array([2.6, 1.3, 1.7, 1.6])  # the severity above 6 at listing is gamma
SEVERITY_MEAN = np.array([13.0, 4.5, 12.0, 6.0])
PROGRESSION = np.array([1.0, 0.45, 0.9, 0.5])  # the speed of the disease, relative to cirrhosis
HAZARD_BEYOND_MELD = np.array([0.01, 0.12, 0.01, 0.02])  # a year

FRAILTY_SHAPE = 4  # of a gamma factor on the hazard, with mean 1
ACCEPTANCE_SHAPE = 5  # of a gamma factor on the acceptance probability, with mean 1
FLARE_SHARE = 0.3  # of the severity above 6, for a patient who is listed during a flare
FLARE_LEFT_AFTER_A_WEEK = 0.8
SEVERITY_SD = 2.5  # MELD points after a year of the random walk
MEASUREMENT_SD = 0.8  # MELD points
INACTIVE_HAZARD_RATIO = 1.5
ACTIVE_REMOVAL_RATE = 0.04  # a year, below MELD 20
INACTIVE_REMOVAL_RATE = 0.12

PATIENT = np.dtype(
    [
        ("indication", float),
        ("chronic", float),  # the lasting part of the latent severity, in MELD points
        ("flare", float),  # the acute part
        ("frailty", float),
        ("acceptance", float),
        ("hazard", float),  # of DDTS, a year, while active
        ("meld", float),  # as last recorded
        ("first_meld", float),
        ("inactive", float),
        ("listing_day", float),
        ("exit_day", float),
        ("outcome", float),
    ]
)


class ListSettings(NamedTuple):
    """What may differ from one synthetic list to another."""

    listings: float = 900.0  # a year
    supply: float = 0.72  # organs for each listing
    ceiling: float = 30.0  # of the points that HCC and exceptions gain by waiting
    acceptance: float = 0.06  # the mean probability that an offer is accepted
    drift: float = 1.2  # MELD points a year
    flares: float = 0.5  # a year; they resolve within weeks
    decompensations: float = 0.2  # a year; they are permanent
    inactivations: float = 0.3  # a year
    inactive_years: float = 0.3  # the mean length of an inactive period
    records_inactivity: bool = False  # whether the export has a column `active`


def export(settings: ListSettings, seed: int, years: int = 6) -> pd.DataFrame:
    """The last years of a list under its status quo, with a row for each recorded change."""
    first_day = int(WARMUP_YEARS * DAYS_PER_YEAR)
    end_day = int((WARMUP_YEARS + years) * DAYS_PER_YEAR)
    rng = np.random.default_rng(seed)
    patients, records = _simulate(settings, STATUS_QUO, 0.0, np.inf, end_day, rng)
    registrations = pd.DataFrame(patients)[["indication", "listing_day", "exit_day", "outcome"]]
    rows = pd.DataFrame(records.astype(int), columns=["id", "day", "meld", "inactive"])
    rows = rows.join(registrations, on="id")

    # A patient who was already waiting enters on the first day, with their latest record.
    rows = rows[rows.exit_day >= first_day]
    rows = rows.assign(day=rows.day.clip(lower=first_day))
    rows = rows.drop_duplicates(["id", "day"], keep="last").sort_values(["id", "day"])
    state = rows[["id", "meld", "inactive"] if settings.records_inactivity else ["id", "meld"]]
    rows = rows[(state != state.shift()).any(axis=1)]

    def dates(days: "pd.Series[Any]") -> "pd.Series[Any]":
        return (pd.Timestamp("2018-01-01") + pd.to_timedelta(days - first_day, "D")).dt.date

    columns = {
        "id": pd.factorize(rows.id)[0] + 1,
        "indication": np.array(INDICATIONS)[rows.indication.astype(int)],
        "listing_date": dates(rows.listing_day),
        "entry_date": dates(rows.listing_day.clip(lower=first_day)),
        "meld_date": dates(rows.day),
        "meld": rows.meld,
        "active": np.where(rows.inactive, "no", "yes"),
        "exit_date": dates(rows.exit_day.clip(upper=end_day - 1)),
        "outcome": np.array(OUTCOMES)[rows.outcome.astype(int)],
        "source": "synthetic",
    }
    if not settings.records_inactivity:
        del columns["active"]
    return pd.DataFrame(columns).reset_index(drop=True)


def truth(
    settings: ListSettings, shortage: float, patients: int, seed: int, rules: tuple[str, ...]
) -> pd.DataFrame:
    """Each rule's outcomes after the status quo, over enough runs to follow that many patients."""
    runs = math.ceil(patients / COHORT_YEARS / settings.listings)
    days = int((WARMUP_YEARS + COHORT_YEARS + FOLLOW_UP_YEARS) * DAYS_PER_YEAR)
    tables = []
    for name in rules:
        simulated = []
        for run in range(runs):
            rng = np.random.default_rng([seed, run])
            patients_of_run, _ = _simulate(settings, RULES.index(name), shortage, np.inf, days, rng)
            simulated.append(patients_of_run)
        values = _measures(_described(pd.DataFrame(np.concatenate(simulated))), runs)
        tables.append(pd.DataFrame({"policy": name, "measure": values.index, "value": values}))
    return pd.concat(tables, ignore_index=True)


def passing_shortage(
    settings: ListSettings, shortage: float, years: float, rng: Generator
) -> pd.DataFrame:
    """One run under the status quo, with a shortage for so many years. Time 0 is its start."""
    days = int((WARMUP_YEARS + FOLLOW_UP_YEARS) * DAYS_PER_YEAR) + 1
    patients, _ = _simulate(settings, STATUS_QUO, shortage, years, days, rng)
    return _described(pd.DataFrame(patients))


def _described(patients: pd.DataFrame) -> pd.DataFrame:
    """Each patient's groups and DDTS, and their dates in years from the end of the warm-up."""
    meld_class = pd.cut(patients.first_meld, [0, *HIGHEST_MELD.values()], labels=list(HIGHEST_MELD))
    return patients.assign(
        indication=np.array(INDICATIONS)[patients.indication.astype(int)],
        meld_class=meld_class.astype(str),
        listed_at=patients.listing_day / DAYS_PER_YEAR - WARMUP_YEARS,
        left_at=patients.exit_day / DAYS_PER_YEAR - WARMUP_YEARS,
        ddts=patients.outcome == DDTS,
    )


def _measures(patients: pd.DataFrame, runs: int) -> "pd.Series[float]":
    """The measures of the summary, computed from the patients of all runs."""
    listed_at = patients.listed_at
    left_at = patients.left_at
    in_cohort = listed_at.between(0, COHORT_YEARS)
    is_prevalent = (listed_at < 0) & (left_at >= 0)
    is_ddts = patients.ddts & (left_at - listed_at <= FOLLOW_UP_YEARS)
    ddts_percent = 100.0 * is_ddts[in_cohort]

    values = {"ddts": ddts_percent.mean()}
    for name in INDICATIONS:
        values[f"ddts_{name}"] = ddts_percent[patients.indication == name].mean()
    for name in HIGHEST_MELD:
        values[f"ddts_{name}"] = ddts_percent[patients.meld_class == name].mean()
    for lowest in 26, 36:
        values[f"ddts_meld_{lowest}"] = ddts_percent[patients.first_meld >= lowest].mean()

    waiting_at_end = (listed_at <= FOLLOW_UP_YEARS) & (left_at > FOLLOW_UP_YEARS)
    values["list_size"] = waiting_at_end.sum() / runs

    waited = (left_at - listed_at.clip(lower=0)).clip(upper=FOLLOW_UP_YEARS)
    left_alive = patients.outcome.isin([TRANSPLANTED, REMOVED])
    lived = waited + np.where(left_alive, _years_after_exit(FOLLOW_UP_YEARS - waited), 0.0)
    values["life_years_10"] = lived[in_cohort].mean()
    values["life_years_prevalent"] = lived[is_prevalent].mean()
    return pd.Series(values)


def _years_after_exit(horizons: "pd.Series[float]") -> Any:
    """The restricted mean survival after leaving the list alive, by the trapezoidal rule.

    85% live one year and 67% live ten, as the summary assumes by default.
    """
    times = np.linspace(0, FOLLOW_UP_YEARS, 1001)
    survival = np.exp(np.interp(times, [0, 1, 10], np.log([1, 0.85, 0.67])))
    trapezoids = (survival[1:] + survival[:-1]) / 2 * np.diff(times)
    return np.interp(horizons, times, np.append(0, np.cumsum(trapezoids)))


@numba.njit(nogil=True)
def _simulate(
    settings: ListSettings,
    rule: int,
    shortage: float,
    shortage_years: float,
    days: int,
    rng: Generator,
) -> tuple[Any, Any]:
    """Simulate day by day. The rule and the shortage apply from the end of the warm-up.

    Returns the patients, and a record at each listing and each change of MELD or active status.
    """
    arrivals = rng.poisson(settings.listings / DAYS_PER_YEAR, days)
    organs = rng.poisson(settings.listings * settings.supply / DAYS_PER_YEAR, days)
    patients = np.zeros(arrivals.sum(), PATIENT)
    records = []
    waiting = np.zeros(len(patients), np.int64)  # its first `list_size` entries are on the list
    list_size = 0
    next_id = 0
    for day in range(days):
        for _ in range(arrivals[day]):
            _register(patients[next_id], settings, day, rng)
            records.append(_record(patients, next_id, day))
            waiting[list_size] = next_id
            list_size += 1
            next_id += 1

        for place in range(list_size - 1, -1, -1):
            patient = patients[waiting[place]]
            if patient["outcome"] != WAITING:
                waiting[place] = waiting[list_size - 1]
                list_size -= 1
            elif _advance_one_day(patient, settings, day, rng):
                records.append(_record(patients, waiting[place], day))

        after_warmup = day >= WARMUP_YEARS * DAYS_PER_YEAR
        rule_today = rule if after_warmup else STATUS_QUO
        shortage_today = shortage if day < (WARMUP_YEARS + shortage_years) * DAYS_PER_YEAR else 0.0
        for _ in range(organs[day]):
            withheld = after_warmup and rng.random() < shortage_today
            if not withheld:
                _allocate(patients, waiting[:list_size], settings, rule_today, day, rng)
    return patients, np.array(records)


@numba.njit(inline="always")
def _record(patients: Any, number: int, day: int) -> tuple[float, float, float, float]:
    """The patient's id, the day, the recorded MELD, and whether they are inactive."""
    return float(number), float(day), patients[number]["meld"], patients[number]["inactive"]


@numba.njit
def _register(patient: Any, settings: ListSettings, day: int, rng: Generator) -> None:
    """Draw a newly listed patient."""
    indication = np.searchsorted(SHARE_OF_LISTINGS.cumsum(), rng.random())
    shape = SEVERITY_SHAPE[indication]
    severity = rng.gamma(shape, SEVERITY_MEAN[indication] / shape)
    in_flare = rng.random() < settings.flares * PROGRESSION[indication] / 2
    acute_share = FLARE_SHARE if in_flare else 0.0
    patient["chronic"] = 6 + severity * (1 - acute_share)
    patient["flare"] = severity * acute_share
    patient["frailty"] = rng.gamma(FRAILTY_SHAPE, 1 / FRAILTY_SHAPE)
    relative_acceptance = rng.gamma(ACCEPTANCE_SHAPE, 1 / ACCEPTANCE_SHAPE)
    patient["acceptance"] = min(1.0, settings.acceptance * relative_acceptance)
    patient["indication"] = indication
    patient["listing_day"] = day
    patient["exit_day"] = np.inf
    patient["meld"] = _measured_meld(patient, rng)
    patient["first_meld"] = patient["meld"]
    patient["hazard"] = _ddts_hazard(patient, day)


@numba.njit(inline="always")
def _advance_one_day(patient: Any, settings: ListSettings, day: int, rng: Generator) -> bool:
    """Draw the day's event, if any. Returns whether the MELD or the active status changed."""
    meld = patient["meld"]
    inactive = patient["inactive"]
    worsened_suddenly = False
    if (day - int(patient["listing_day"])) % 7 == 6:
        worsened_suddenly = _progress_one_week(patient, settings, day, rng)

    if inactive:
        ddts_rate = patient["hazard"] * INACTIVE_HAZARD_RATIO
        removal_rate = INACTIVE_REMOVAL_RATE
        status_change_rate = 1 / settings.inactive_years
    else:
        ddts_rate = patient["hazard"]
        removal_rate = ACTIVE_REMOVAL_RATE
        status_change_rate = settings.inactivations

    # One uniform draw chooses between the competing events, by their cumulated yearly rates.
    draw = rng.random() * DAYS_PER_YEAR
    up_to_exit = ddts_rate + (removal_rate if meld < 20 else 0.0)
    up_to_status_change = up_to_exit + status_change_rate
    if draw < up_to_exit:
        patient["exit_day"] = day
        patient["outcome"] = DDTS if draw < ddts_rate else REMOVED
    elif draw < up_to_status_change:
        patient["inactive"] = 1 - inactive
    elif worsened_suddenly or draw < up_to_status_change + _measurements_per_year(meld):
        patient["meld"] = _measured_meld(patient, rng)
    return bool(patient["meld"] != meld or patient["inactive"] != inactive)


@numba.njit(inline="always")
def _progress_one_week(patient: Any, settings: ListSettings, day: int, rng: Generator) -> bool:
    """Move the latent severity. Returns whether there was a flare or a decompensation."""
    disease_years = PROGRESSION[int(patient["indication"])] * 7 / DAYS_PER_YEAR
    noise = SEVERITY_SD * math.sqrt(disease_years) * rng.standard_normal()
    change = settings.drift * disease_years + noise
    patient["flare"] *= FLARE_LEFT_AFTER_A_WEEK
    sudden_rate = settings.flares + settings.decompensations
    worsened_suddenly = rng.random() < sudden_rate * disease_years
    if worsened_suddenly:
        if rng.random() * sudden_rate < settings.flares:
            patient["flare"] += rng.gamma(2, 3.5)  # 7 MELD points on average
        else:
            change += rng.gamma(2, 2.5)  # 5 on average
    patient["chronic"] = max(5.0, patient["chronic"] + change)
    patient["hazard"] = _ddts_hazard(patient, day)
    return worsened_suddenly


@numba.njit(inline="always")
def _measurements_per_year(meld: float) -> int:
    if meld < 18:
        return 4
    return 12 if meld < 25 else 40


@numba.njit
def _measured_meld(patient: Any, rng: Generator) -> float:
    measured = patient["chronic"] + patient["flare"] + rng.normal(0, MEASUREMENT_SD)
    return float(min(40, max(6, round(measured))))


@numba.njit
def _ddts_hazard(patient: Any, day: int) -> float:
    """The yearly hazard. The part beyond MELD triples over the first two years of waiting."""
    severity = min(45, patient["chronic"] + patient["flare"])
    from_severity = 0.09 * math.exp(0.19 * (severity - 15))
    waited = (day - patient["listing_day"]) / DAYS_PER_YEAR
    beyond_meld = HAZARD_BEYOND_MELD[int(patient["indication"])] * min(1.5, 0.5 + waited / 2)
    return float(patient["frailty"] * (beyond_meld + from_severity))


@numba.njit
def _allocate(
    patients: Any, waiting: Any, settings: ListSettings, rule: int, day: int, rng: Generator
) -> None:
    """Transplant the active patient with the highest score who accepts. Ties go by time waited."""
    recipient = -1
    best_priority = (-np.inf, -np.inf)
    for number in waiting:
        patient = patients[number]
        if patient["outcome"] != WAITING or patient["inactive"]:
            continue
        if rng.random() >= patient["acceptance"]:
            continue
        waited = (day - patient["listing_day"]) / DAYS_PER_YEAR
        priority = (_score(patient, waited, settings, rule, rng), waited)
        if priority > best_priority:
            recipient = number
            best_priority = priority
    if recipient >= 0:
        patients[recipient]["exit_day"] = day
        patients[recipient]["outcome"] = TRANSPLANTED


@numba.njit(inline="always")
def _score(patient: Any, waited: float, settings: ListSettings, rule: int, rng: Generator) -> float:
    """The patient's score under one of the rules that examples/known_truth/README.md defines."""
    is_hcc = patient["indication"] == HCC
    if rule == STATUS_QUO and (is_hcc or patient["indication"] == MXP):
        at_listing = 14 if is_hcc else 20
        return max(patient["meld"], min(at_listing + 12 * waited, settings.ceiling))
    if rule == RISK_LOTTERY:
        weight = math.exp(0.18 * (patient["meld"] - 15)) + (1.5 if is_hcc else 0.0)
        return weight / rng.standard_exponential()  # the highest is drawn in proportion to weight
    if rule == FCFS:
        return waited
    return patient["meld"]
