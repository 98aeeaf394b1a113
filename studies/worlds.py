"""Invented waiting lists, whose future is known because we can run it. All their numbers are ours.

This file shares no code with the simulator, and its patients break the model's assumptions. They
have a true severity of which MELD is a noisy and stale reading, a frailty that no one sees, flares
that recover, inactive spells, and bodies that some organs suit more often than others.
"""

import math
from typing import Any, NamedTuple

import numba
import numpy as np
import pandas as pd
from numpy.random import Generator

INDICATIONS = ("CIRRH", "HCC", "OTHER", "MXP")
RULES = ("status_quo", "meld_alone", "risk_lottery", "FCFS")
OUTCOMES = ("waiting", "transplanted", "ddts", "removed")
BANDS = {"6-14": 14, "15-19": 19, "20-25": 25, "26-30": 30, "31-35": 35, "36-40": 40}
YEAR, WARMUP, COHORT, FOLLOWED = 365.25, 12, 2, 10

# By indication: its share of listings, its severity above 6 at listing as a gamma law's shape and
# mean, how fast it progresses, and the yearly risk that has nothing to do with MELD.
MIX = np.array([0.47, 0.35, 0.11, 0.07])
SHAPE, MEAN = np.array([2.6, 1.3, 1.7, 1.6]), np.array([13.0, 4.5, 12.0, 6.0])
PACE, OWN_RISK = np.array([1.0, 0.45, 0.9, 0.5]), np.array([0.01, 0.12, 0.01, 0.02])

COLUMNS = ["indication", "level", "flare", "frailty", "suits", "risk", "meld", "first_meld"]
PATIENT = np.dtype([(name, float) for name in [*COLUMNS, "inactive", "listed", "left", "outcome"]])


class World(NamedTuple):
    listings: float = 900.0  # a year
    supply: float = 0.72  # organs for each listing
    ceiling: float = 30.0  # of the points that HCC and exceptions gain by waiting
    suits: float = 0.06  # the mean chance that an organ suits a patient
    drift: float = 1.2  # MELD points a year
    flares: float = 0.5  # a year; they fade within weeks
    steps: float = 0.2  # lasting decompensations a year
    pauses: float = 0.3  # a year
    pause_years: float = 0.3
    shows_pauses: bool = False  # whether the export has a column `active`


def export(world: World, seed: int, years: int = 6) -> pd.DataFrame:
    """The last years of a list under its status quo, with a row for each recorded change."""
    first, last = int(WARMUP * YEAR), int((WARMUP + years) * YEAR)
    patients, log = _run(world, 0, 0.0, last, np.random.default_rng(seed))
    rows = pd.DataFrame(log.astype(int), columns=["id", "day", "meld", "inactive"])
    rows = rows.join(pd.DataFrame(patients)[["indication", "listed", "left", "outcome"]], on="id")
    rows = rows[rows.left >= first].assign(day=lambda rows: rows.day.clip(lower=first))
    rows = rows.drop_duplicates(["id", "day"], keep="last").sort_values(["id", "day"])
    state = rows[["id", "meld", "inactive"] if world.shows_pauses else ["id", "meld"]]
    rows = rows[(state != state.shift()).any(axis=1)]

    def dated(days: "pd.Series[Any]") -> "pd.Series[Any]":
        return (pd.Timestamp("2018-01-01") + pd.to_timedelta(days - first, "D")).dt.date

    table = {
        "id": pd.factorize(rows.id)[0] + 1,
        "indication": np.array(INDICATIONS)[rows.indication.astype(int)],
        "listing_date": dated(rows.listed),
        "entry_date": dated(rows.listed.clip(lower=first)),
        "meld_date": dated(rows.day),
        "meld": rows.meld,
        "active": np.where(rows.inactive, "no", "yes"),
        "exit_date": dated(rows.left.clip(upper=last - 1)),
        "outcome": np.array(OUTCOMES)[rows.outcome.astype(int)],
        "source": "synthetic",
    }
    unseen = [] if world.shows_pauses else ["active"]
    return pd.DataFrame(table).drop(columns=unseen).reset_index(drop=True)


def truth(
    world: World, shortage: float, patients: int, seed: int, rules: tuple[str, ...]
) -> pd.DataFrame:
    """What each rule does after the status quo, over enough runs to follow that many patients."""
    runs, last = math.ceil(patients / COHORT / world.listings), WARMUP + COHORT + FOLLOWED
    tables = []
    for name in rules:
        number = RULES.index(name)
        streams = [np.random.default_rng([seed, run]) for run in range(runs)]
        lists = [_run(world, number, shortage, int(last * YEAR), rng)[0] for rng in streams]
        values = _measures(pd.DataFrame(np.concatenate(lists)), runs)
        tables.append(pd.DataFrame({"policy": name, "measure": values.index, "value": values}))
    return pd.concat(tables, ignore_index=True)


def _measures(rows: pd.DataFrame, runs: int) -> "pd.Series[float]":
    listed, left = (rows[name] / YEAR - WARMUP for name in ("listed", "left"))
    cohort, prevalent = listed.between(0, COHORT), (listed < 0) & (left >= 0)
    lost = 100.0 * ((rows.outcome == 2) & (left - listed <= FOLLOWED))[cohort]
    bands = pd.cut(rows.first_meld, [0, *BANDS.values()], labels=list(BANDS))

    # After the list, 85% live one year and 67% live ten, as the summary assumes by default.
    times = np.linspace(0, FOLLOWED, 1001)
    alive = np.exp(np.interp(times, [0, 1, 10], np.log([1, 0.85, 0.67])))
    area = np.append(0, np.cumsum((alive[1:] + alive[:-1]) / 2 * np.diff(times)))
    waited = (left - listed.clip(lower=0)).clip(upper=FOLLOWED)
    lived = waited + rows.outcome.isin([1, 3]) * np.interp(FOLLOWED - waited, times, area)

    values = {"ddts": lost.mean()}
    values |= {f"ddts_{x}": lost[rows.indication == i].mean() for i, x in enumerate(INDICATIONS)}
    values |= {f"ddts_{name}": lost[bands == name].mean() for name in BANDS}
    values |= {f"ddts_meld_{low}": lost[rows.first_meld >= low].mean() for low in (26, 36)}
    values["list_size"] = ((listed <= FOLLOWED) & (left > FOLLOWED)).sum() / runs
    values["life_years_10"] = lived[cohort].mean()
    return pd.Series(values | {"life_years_prevalent": lived[prevalent].mean()})


@numba.njit(nogil=True)
def _run(world: World, rule: int, shortage: float, days: int, rng: Generator) -> tuple[Any, Any]:
    """Day by day. Returns the patients, and each change of their recorded MELD or activity."""
    arrivals = rng.poisson(world.listings / YEAR, days)
    organs = rng.poisson(world.listings * world.supply / YEAR, days)
    patients, log = np.zeros(arrivals.sum(), PATIENT), [(0.0, 0.0, 0.0, 0.0)][:0]
    waiting, size, listed = np.zeros(len(patients), np.int64), 0, 0
    for day in range(days):
        for _ in range(arrivals[day]):
            _list(patients[listed], world, day, rng)
            log.append((float(listed), float(day), patients[listed]["meld"], 0.0))
            waiting[size], size, listed = listed, size + 1, listed + 1
        for place in range(size - 1, -1, -1):
            patient = patients[waiting[place]]
            if patient["outcome"]:
                waiting[place], size = waiting[size - 1], size - 1
            elif _live_a_day(patient, world, day, rng):
                log.append(
                    (float(waiting[place]), float(day), patient["meld"], patient["inactive"])
                )
        studied = day >= WARMUP * YEAR
        for _ in range(organs[day]):
            if not (studied and rng.random() < shortage):
                _transplant(patients, waiting[:size], world, rule * studied, day, rng)
    return patients, np.array(log)


@numba.njit
def _list(patient: Any, world: World, day: int, rng: Generator) -> None:
    kind = np.searchsorted(MIX.cumsum(), rng.random())
    severity = rng.gamma(SHAPE[kind], MEAN[kind] / SHAPE[kind])
    in_flare = 0.3 * (rng.random() < world.flares * PACE[kind] / 2)
    patient["level"], patient["flare"] = 6 + severity * (1 - in_flare), severity * in_flare
    patient["frailty"] = rng.gamma(4, 1 / 4)
    patient["suits"] = min(1.0, world.suits * rng.gamma(5, 1 / 5))
    patient["indication"], patient["listed"], patient["left"] = kind, day, np.inf
    patient["meld"] = patient["first_meld"] = _reading(patient, rng)
    patient["risk"] = _risk(patient, day)


@numba.njit(inline="always")
def _live_a_day(patient: Any, world: World, day: int, rng: Generator) -> bool:
    """Returns whether the record changed. Severity moves once a week."""
    meld, inactive, alarmed = patient["meld"], patient["inactive"], False
    if (day - int(patient["listed"])) % 7 == 6:
        pace = PACE[int(patient["indication"])] * 7 / YEAR
        change = world.drift * pace + 2.5 * math.sqrt(pace) * rng.standard_normal()
        patient["flare"] *= 0.8
        if rng.random() < (world.flares + world.steps) * pace:
            alarmed = True
            if rng.random() * (world.flares + world.steps) < world.flares:
                patient["flare"] += rng.gamma(2, 3.5)
            else:
                change += rng.gamma(2, 2.5)
        patient["level"] = max(5.0, patient["level"] + change)
        patient["risk"] = _risk(patient, day)
    chance = rng.random() * YEAR
    risk = patient["risk"] * (1.5 if inactive else 1.0)
    leaves = risk + (0.12 if inactive else 0.04) * (meld < 20)
    switches = leaves + (1 / world.pause_years if inactive else world.pauses)
    if chance < leaves:
        patient["left"], patient["outcome"] = day, 2 if chance < risk else 3
    elif chance < switches:
        patient["inactive"] = 1 - inactive
    elif alarmed or chance < switches + (4 if meld < 18 else 12 if meld < 25 else 40):
        patient["meld"] = _reading(patient, rng)
    return bool(patient["meld"] != meld or patient["inactive"] != inactive)


@numba.njit
def _reading(patient: Any, rng: Generator) -> float:
    return float(min(40, max(6, round(patient["level"] + patient["flare"] + rng.normal(0, 0.8)))))


@numba.njit
def _risk(patient: Any, day: int) -> float:
    """A year. A tumour's risk grows for the first two years of waiting."""
    severity, kind = min(45, patient["level"] + patient["flare"]), int(patient["indication"])
    own = OWN_RISK[kind] * min(1.5, 0.5 + (day - patient["listed"]) / YEAR / 2)
    return float(patient["frailty"] * (own + 0.09 * math.exp(0.19 * (severity - 15))))


@numba.njit
def _transplant(
    patients: Any, waiting: Any, world: World, rule: int, day: int, rng: Generator
) -> None:
    """The highest value among the active patients whom the organ suits, then the longest wait."""
    winner, best = -1, (-np.inf, -np.inf)
    for index in waiting:
        patient = patients[index]
        if patient["outcome"] or patient["inactive"] or rng.random() >= patient["suits"]:
            continue
        value, waited = patient["meld"], (day - patient["listed"]) / YEAR
        is_hcc, is_mxp = patient["indication"] == 1, patient["indication"] == 3
        if rule == 0 and (is_hcc or is_mxp):
            value = max(value, min((14 if is_hcc else 20) + 12 * waited, world.ceiling))
        elif rule == 2:
            value = (math.exp(0.18 * (value - 15)) + 1.5 * is_hcc) / rng.standard_exponential()
        elif rule == 3:
            value = waited
        if (value, waited) > best:
            winner, best = index, (value, waited)
    if winner >= 0:
        patients[winner]["left"], patients[winner]["outcome"] = day, 1
