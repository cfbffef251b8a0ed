"""Simulated logs in each layout and several languages, with the lives behind them worked out row by row."""

import datetime
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import remlife as rl

INF = np.inf
EPOCH = datetime.date(2021, 1, 4)


class Log(NamedTuple):
    columns: dict
    truth: rl.LifeData
    # What reads it, whatever the columns are called.
    options: dict


def day(number):
    return (EPOCH + datetime.timedelta(days=int(number))).isoformat()


def of_intervals(rows):
    lower, upper, count = zip(*rows, strict=True)
    return rl.LifeData.from_intervals(lower, upper, count)


def censored_lives(random, units, decimals=1):
    life, end = 900 * random.weibull(random.uniform(0.9, 3), units) + 2, random.uniform(300, 1800, units)
    return np.minimum(life, end).round(decimals), life <= end


def lives(random, names):
    hours, failed = censored_lives(random, random.integers(30, 120), random.integers(0, 2))
    columns = dict(zip(names, [hours, failed.astype(int)], strict=True))
    return Log(columns, rl.LifeData(hours, failed), {"time": names[0], "failed": names[1]})


def counted_lives(random, names):
    hours, failed = censored_lives(random, random.integers(15, 40), -1)
    rows = sorted(set(zip(hours + 10, failed, strict=True)))
    hours, failed = map(np.array, zip(*rows, strict=True))
    count = np.where(failed, random.geometric(0.6, len(rows)), random.integers(1, 60, len(rows)))
    columns = dict(zip(names, [hours, np.where(failed, "Failed", "Suspended"), count], strict=True))
    return Log(columns, rl.LifeData(hours, failed, count=count), {"time": names[0], "count": names[2]})


def returns(random, names):
    days = 30 * np.arange(1, random.integers(8, 25))
    count = random.integers(3, 120, len(days))
    options = {"time": names[0], "count": names[1], "all_failed": True}
    return Log(dict(zip(names, [days, count], strict=True)), rl.LifeData(days, count=count), options)


def late_entries(random, names):
    hours, failed = censored_lives(random, random.integers(40, 120))
    entry = (hours * random.uniform(0, 0.9, len(hours))).round(1)
    columns = dict(zip(names, [hours, failed.astype(int), entry], strict=True))
    options = dict(zip(("time", "failed", "entry"), names, strict=True))
    return Log(columns, rl.LifeData(hours, failed, entry=entry), options)


def intervals(random, names):
    hours, failed = censored_lives(random, random.integers(30, 80))
    lower = hours // 100 * 100
    upper = np.where(failed, lower + 100, INF)
    columns = dict(zip(names, [lower, [None if end == INF else end for end in upper]], strict=True))
    return Log(columns, rl.LifeData.from_intervals(lower, upper), {"lower": names[0], "upper": names[1]})


def last_inspections(random, names):
    """As Weibull++ has them: a survivor's two ages are one."""
    hours, failed = censored_lives(random, random.integers(30, 80))
    lower = hours // 100 * 100 + 100
    columns = dict(zip(names, [lower, np.where(failed, "F", "S"), lower + 100 * failed], strict=True))
    truth = rl.LifeData.from_intervals(lower, np.where(failed, lower + 100, INF))
    return Log(columns, truth, {"lower": names[0], "upper": names[2]})


def cycles(random, names):
    last = (40 * random.weibull(3, random.integers(4, 15))).astype(int) + 5
    rows = [(unit + 1, cycle + 1) for unit, cycles in enumerate(last) for cycle in range(cycles)]
    options = {"layout": "readings", "unit_id": names[0], "time": names[1], "all_failed": True}
    return Log(dict(zip(names, zip(*rows, strict=True), strict=True)), rl.LifeData(last), options)


def snapshots(random, names):
    rows, truth = [], []
    for unit in range(random.integers(12, 30)):
        first = 24 * random.choice([1, 1, random.integers(2, 200)])
        days, failed, joined = random.integers(2, 25), random.random() < 0.5, random.integers(0, 30)
        rows += [(day(joined + k), f"Z{unit}", first + 24 * k, int(failed and k == days - 1)) for k in range(days)]
        truth.append((first + 24 * (days - 1), failed, first if first > 24 else 0))
    hours, failed, entry = zip(*truth, strict=True)
    options = {"layout": "readings", "unit_id": names[1], "time": names[2], "failed": names[3]}
    return Log(dict(zip(names, zip(*rows, strict=True), strict=True)), rl.LifeData(hours, failed, entry=entry), options)


def work_orders(random, names):
    rows, truth = [], []
    for unit in range(random.integers(5, 10)):
        days = np.sort(random.choice(1000, random.integers(2, 8), replace=False))
        rows += [(f"P-{unit}", day(each), names[4]) for each in days]
        rows += [(f"P-{unit}", day(each), names[5]) for each in random.integers(0, 1000, 2)]
        truth += [(later - earlier, True) for earlier, later in pairwise(days)] + [(1100 - days[-1], False)]
    columns = [*zip(*rows, strict=True), random.uniform(1, 9, len(rows)).round(1)]
    options = {"layout": "events", "unit_id": names[0], "time": names[1], "where": {names[2]: [names[4]]}}
    options |= {"all_failed": True, "as_of": day(1100)}
    return Log(dict(zip(names[:4], columns, strict=True)), rl.LifeData(*zip(*truth, strict=True)), options)


def life_table(random, names):
    left, rows, truth = random.integers(150, 900), [], []
    for age in 50 * np.arange(1, (length := random.integers(6, 12)) + 1):
        failed = random.binomial(left, 0.04 + age / 9000)
        withdrawn = left - failed if age == 50 * length else random.binomial(left - failed, 0.1)
        rows.append((age, left, failed))
        truth += [(age, age, failed), (age, INF, withdrawn)]
        left -= failed + withdrawn
    options = {"layout": "life-table", **dict(zip(("time", "count", "failed"), names, strict=True))}
    return Log(dict(zip(names, zip(*rows, strict=True), strict=True)), of_intervals(truth), options)


def inspected_once(random, names):
    ages = 4 * np.arange(1, random.integers(8, 14))
    units = random.integers(20, 70, len(ages))
    failed = random.binomial(units, 1 - np.exp(-((ages / 40) ** 2)))
    truth = [row for t, n, d in zip(ages, units, failed, strict=True) for row in [(0, t, d), (t, INF, n - d)]]
    options = {"layout": "inspections", **dict(zip(("time", "count", "failed"), names, strict=True))}
    return Log(dict(zip(names, [ages, units, failed], strict=True)), of_intervals(truth), options)


def successive_inspections(random, names):
    ages = np.cumsum(random.integers(100, 400, random.integers(5, 10)))
    left, rows, truth = random.integers(120, 400), [], []
    for before, age in pairwise([0, *ages]):
        rows.append((age, left, failed := random.binomial(left, 0.1)))
        truth.append((before, age, failed))
        left -= failed
    options = {"layout": "inspections", **dict(zip(("time", "count", "failed"), names, strict=True))}
    truth = of_intervals([*truth, (ages[-1], INF, left)])
    return Log(dict(zip(names, zip(*rows, strict=True), strict=True)), truth, options)


def nevada(random, names):
    periods = names[2:]
    shipped, truth = random.integers(400, 900, len(periods)), []
    columns = {names[0]: periods, names[1]: shipped, **{period: [None] * len(periods) for period in periods}}
    for row, units in enumerate(shipped):
        for k, period in enumerate(periods[row:]):
            columns[period][row] = back = random.poisson(2 + k)
            truth.append((max(k - 0.5, 0), k + 0.5, back))
            units -= back
        truth.append((len(periods) - row - 0.5, INF, units))
    return Log(columns, of_intervals(truth), {"layout": "nevada"})


def split(*headers):
    return [header.split(",") for header in headers]


HEADERS = {
    lives: split("hours_since_overhaul,failed", "Betriebsstunden,ausgefallen", "durée de vie,panne", "运行时间,故障"),
    counted_lives: split("miles,state,qty", "Laufzeit,Zustand,Anzahl", "horas,estado,cantidad", "hours,status,pieces"),
    returns: split("days,claims", "Tage,Retouren", "jours,nombre", "dias,piezas"),
    late_entries: split("age,event,entry", "hours,failed,hours_at_start", "Alter,Ausfall,Eintrittsalter"),
    intervals: split("lower,upper", "From,To", "Untergrenze,Obergrenze", "t_min,t_max", "L,R"),
    last_inspections: split("Last Inspected,State F or S,State End Time", "previous_check_h,state,hours"),
    cycles: split("unit_nr,time_in_cycles", "Triebwerk,Zyklus", "moteur,cycle", "motor,ciclos"),
    snapshots: split(
        "date,serial,smart_9_hours,failure", "Datum,Seriennummer,Stunden,Ausfall", "fecha,equipo,horas,fallo"
    ),
    work_orders: split(
        "equipment,finished,work type,hours,Corrective,Inspection",
        "Anlage,Datum,Auftragsart,Dauer,Störung,Wartung",
        "équipement,date,nature,durée (heures),Panne,Visite",
    ),
    life_table: split(
        "time,n.risk,n.event", "Monate,unter Risiko,Ausfälle", "mois,à risque,décès", "weeks,exposed,failures"
    ),
    inspected_once: split("hours,examined,cracked", "Stunden,geprüft,defekt", "horas,inspeccionadas,fallas"),
    successive_inspections: split(
        "days,inspected,newly cracked", "jours,inspectés,défaillances", "cycles,At start,Failures found"
    ),
    nevada: split(
        "Month,Units sold,Nov-24,Dec-24,Jan-25,Feb-25,Mar-25",
        "Monat,Ausgeliefert,Okt 2024,Nov 2024,Dez 2024,Jan 2025",
        "quarter,shipped,2023 Q3,2023 Q4,2024 Q1,2024 Q2",
        "period,shipped,1,2,3,4,5",
        "ship date,qty,2025-01-06,2025-01-13,2025-01-20,2025-01-27",
        "mes,vendidos,01/10/2024,01/11/2024,01/12/2024,01/01/2025",
    ),
}

EXTRAS = {
    "temperature": lambda random, rows: random.choice([60, 80, 100], rows),
    "ata_chapter": lambda random, rows: random.choice([21, 27, 32, 49], rows),
    "site": lambda random, rows: random.choice(["north", "south"], rows),
    "batch": lambda random, rows: random.integers(1, 6, rows),
    "cost": lambda random, rows: random.gamma(2, 300, rows).round(2),
    "repair_hours": lambda random, rows: random.uniform(1, 9, rows).round(1),
    "vibration": lambda random, rows: random.lognormal(0, 0.6, rows).round(3),
    "model_year": lambda random, rows: random.integers(2015, 2024, rows),
    "notes": lambda random, rows: [None] * rows,
}


def with_extras(columns, random, most):
    rows = len(next(iter(columns.values())))
    return columns | {str(name): EXTRAS[name](random, rows) for name in random.permutation(list(EXTRAS))[:most]}


def shuffled(columns, random):
    order = random.permutation(len(next(iter(columns.values()))))
    return {str(name): [columns[name][row] for row in order] for name in random.permutation(list(columns))}


def renamed(columns, random, share):
    def nonsense(place):
        return "".join(random.choice(list("bgjqvxz"), 4)) + "aeiou"[place % 5] * (1 + place // 5)

    return {
        nonsense(place) if random.random() < share else name: cells
        for place, (name, cells) in enumerate(columns.items())
    }


def as_csv(columns):
    rows = [columns, *zip(*columns.values(), strict=True)]
    return "".join(",".join("" if cell is None else str(cell) for cell in row) + "\n" for row in rows)
