"""What the name of a column says about it. A name that is not here says nothing, and leads to a question."""

import re
from enum import IntEnum
from functools import lru_cache

from remlife.reading.vocabulary._descriptors import ASSETS, DESCRIPTORS, USAGE
from remlife.reading.vocabulary._matching import Phrases, folded

_UNITS = {
    "seconds": Phrases("seconds, secs, sec, sekunden, secondes, segundos, secondi"),
    "minutes": Phrases("minutes, mins, minuten, minutos, minuti"),
    "hours": Phrases(
        "hours, hrs, hr, h, poh, *stunden, heures, horas, ore, uren, draaiuren, *timmar, godziny, godzin, часы, "
        "часов, *小时*"
    ),
    "days": Phrases("days, tage, betriebstage, jours, dias, giorni, dagen, dagar, dni, дни, дней, *天数*, *日数*"),
    "weeks": Phrases("weeks, wochen, semaines, semanas, settimane, weken"),
    "months": Phrases("months, *monate, meses, mesi, maanden"),
    "years": Phrases("years, yrs, *jahre, annees, anos, anni, jaren"),
    "cycles": Phrases("cycles, *zyklen, lastwechsel, ciclos, cicli, cykle, циклы"),
    "kilocycles": Phrases("kilocycles, kcycles"),
    "megacycles": Phrases("megacycles, mcycles"),
    "miles": Phrases("miles, mileage, millas"),
    "km": Phrases(
        "km, kilometers, kilometres, kilometer, kilometrage, kilometraje, kilometros, kilometerstand, "
        "kilometerleistung, fahrleistung"
    ),
}
_ANY_UNIT = Phrases(*_UNITS.values())
# These also name a place in the calendar, or in a sequence.
_ONE_UNIT = {
    "hours": Phrases("hour, stunde, heure, hora"),
    "days": Phrases("day, jour, dia, giorno"),
    "weeks": Phrases("week, woche, semaine, semana"),
    "months": Phrases("month, monat, mois, mes, mese"),
    "years": Phrases("year, jahr, annee, ano, anno"),
    "cycles": Phrases("cycle, zyklus, ciclo"),
}
_ANY_ONE_UNIT = Phrases(*_ONE_UNIT.values())
_AGE = Phrases("age, ages, alter, edad, idade, eta, leeftijd, wiek, возраст, *年龄*, *年齢*")
DURATION = Phrases("duration, dauer, duree, duracion, duracao, durata, duur, длительность")
_LIFE = Phrases(
    "time, times, life, lifetime, lifetimes, lifespan, ttf, tbf, runtime, uptime, strength, distance, survival, "
    "odometer, odo, tsn, tso, csn, cso, futime, survtime, failtime, zeit, *laufzeit, betriebszeit, standzeit, "
    "lebensdauer, "
    "betriebsdauer, laufleistung, duree de vie, "
    "temps, tiempo, tempo, vida, vita, levensduur, tijd, drifttid, czas, время, наработка, *寿命*, *时间*, "
    "*時間*, *수명*, *시간*"
)
_TIME = Phrases(_LIFE, DURATION, _AGE, _ANY_UNIT)
_LIFE_ITSELF = Phrases(
    _AGE, "life, lifetime, ttf, tbf, to failure, survival, lebensdauer, vida, vie, cycles, miles, km"
)
_SINCE = Phrases("since, between, after *, from *, in warranty, seit, nach *, depuis, desde, dal, sinds")
# Words that leave a time a life.
_OF_LIFE = Phrases(
    "after, before, from, seit, einbau, to, at, in, of, on, or, the, s, f, until, since, between, total, "
    "cumulative, cum, accumulated, elapsed, failure, "
    "failures, fail, failed, event, censoring, censored, suspension, operating, operation, operational, run, running, "
    "service, use, used, usage, power, powered, flight, flying, test, tested, observed, observation, exposure, new, "
    "install, installed, installation, overhaul, removal, wing, field, state, unit, exit, death, follow, up, "
    "last, obs, tenure, fatigue, "
    "bis, zum, ausfall, betrieb, de, du, di, a, en, hasta, fonctionnement, marche, operacion, funcionamiento, uso, "
    "servicio, fallo, falla, util, utile, pracy",
    ASSETS,
)
_NEVER_LIFE = Phrases(
    "per, rate, speed, stamp, zone, cost, date, code, id, rul, remaining, rated, design, nominal, expected, predicted, "
    "mean, average, avg, mtbf, mttf, mttr, limit, log, ln, cycle time, probability, fraction"
)
_OTHER_TIME = Phrases(
    "repair, down, downtime, warranty, lead, labor, labour, man, travel, wait, waiting, response, delivery, shipping, "
    "outage, idle, standby, cure, curing, soak, bake, shelf, storage, setup, fix, restore, resolution, dwell, ramp, "
    "driver, operator, patient, customer, owner, experience, *reparatur*, *stillstand*, arbeits*, garantie*, "
    "reparation, arret, intervention, reparacion, parada, paro, reparo, riparazione, fermo, garantia, reparatie*, "
    "naprawy, ремонт*, простоя, *维修*, *修理*, *停机*, *停止*"
)
EARLY_END = Phrases(
    "start, begin, beginning, entry, entered, lower, left, low, lo, min, from, initial, first, previous, prev, prior, "
    "last, install, installed, von, beginn, anfang, eintritt*, unter*, letzte*, debut, entree, inf, inferieur*, "
    "inicio, inicial, iniziale, desde, entrada, inferior, inizio, purchase, purchased, acquisition, enrol*, baseline"
)
LATE_END = Phrases(
    "end, stop, upper, right, high, hi, max, to, next, found, bis, ende, ober*, fin, sup, superi*, hasta, fine"
)
_OPENING, _CLOSING = Phrases("start, entry, lower, install, installed, begin"), Phrases("end, stop, upper")
# As a name's last word, these leave it hanging: "hours from" and "hours to".
_OPENING_LAST, _CLOSING_LAST = Phrases("from, von, desde, da"), Phrases("to, until, bis, hasta")
BETWEEN_FAILURES = Phrases(
    "tbf, mtbf, between, gap, gaps, interarrival, inter arrival, interfailure, inter failure, inter event, since last, "
    "since previous, zwischen, *ausfallabstand, entre, tra, fra, tussen, mellan, miedzy, между, *间隔*, *間隔*"
)
_UPKEEP = Phrases("overhaul*, service*, inspect*, maint*, pm, wartung*, revision*, manten*, entretien*")
INSPECTION = Phrases("inspect*, readout*, inspektion*, inspeccion*, inspecao, ispezion*, *检查*, *点検*")

COUNT = Phrases(
    "count, counts, n, quantity, qty, frequency, frequencies, freq, units, number of units, num units, n units, "
    "unit count, number in state, no in state, no of units, number in group, anzahl, stuckzahl, haufigkeit, quantite, "
    "effectif, cantidad, frecuencia, unidades, quantidade, quantita, aantal, antal, liczba, количество, "
    "数量, 件数, 個数, 台数"
)
# These count units in some files, and something else in others.
PERHAPS_COUNT = Phrases(
    "number, num, weight, weights, returns, returned, claims, pieces, pcs, cases, amount, total, tally, items, parts, "
    "failures, deaths, rejects, replacements, occurrences, multiplicity, replicates, repeats, group size, sample size, "
    " cnt, nb, nobs, menge, stuck, *ausfalle, retouren, nombre, retours, devoluciones, piezas"
)
QUANTITY = Phrases("qty, quantity, menge, stuckzahl, quantite, cantidad")
_OF_COUNT = Phrases("of, no, de, der, failed, returned, unit, warranty, customer, field, repair, garantie")
NUMBER_OF = Phrases("number of, no of, nr of, num of, count of, nombre de, nb de, numero de, numero di, anzahl")
ORDINAL = Phrases("number, no, nr, num, index, idx, nummer, numero")
ENTRY = Phrases(
    "entry, entry age, entry time, age at entry, entered, truncation, left truncation, truncation time, "
    "truncation age, eintrittsalter"
)
LOWER = Phrases(
    "lower, left, lower bound, lower limit, lower time, time lower, interval start, last inspection, last good, "
    "last inspected, last inspection time, last inspected time, untergrenze, untere grenze, borne inferieure, "
    "limite inferior"
)
UPPER = Phrases(
    "upper, right, upper bound, upper limit, upper time, time upper, interval end, first bad, obergrenze, "
    "obere grenze, borne superieure, limite superior"
)
INSTALLED = Phrases(
    "install, installed, installation, commissioned, commissioning, fitted, einbau*, eingebaut, inbetriebnahme*, "
    "mise en service, instalacion, instalacao, installazione"
)
START = Phrases(INSTALLED, "start, started")
# With no date of installation, these are the next best.
BUILT = Phrases("built, build, construction, constructed, laid, baujahr, pose, construccion, construcao, bouwjaar")
RETIRED = Phrases(
    "removal, removed, retired, retirement, decommission*, scrapped, disposed, disposal, abandoned, ausbau*, "
    "ausgebaut, stilllegung*, depose, retiro, retirada, rimozione"
)
END = Phrases(RETIRED, "end, ended, stop, failure, failed, fail, ausfalldatum")
BROKE = Phrases("break, broke, burst, leak, rupture, bruch*, rohrbruch*, schaden*, panne, rotura, averia, falha")
UPDATED = Phrases("update*, last inspect*, last survey*, aktualisier*, mise a jour, actualiza*, atualiza*")
FIRST_SEEN = Phrases(
    "first seen, first sight*, first observed, first observation, first record*, first report*, observed from, "
    "monitored from, first date, date first, entry date"
)
LAST_SEEN = Phrases("last seen, last sight*, last observed, last observation, last record*, last report*, last date")
AT_FIRST = Phrases("first, initial, start, starting, entry")
SERIAL = Phrases(
    "id, serial, sn, s n, uid, uuid, vin, esn, functional location, floc, seriennummer, technischer platz, serie, "
    "ubicacion tecnica, poste technique, local de instalacao, sede tecnica, "
    "serienummer, matricola, *序列号*, *编号*"
)
# It may name a device, or hold its reading.
METER = Phrases("meter")
ROW_NUMBER = Phrases("index, row, unnamed, obs")
_IDENTITY = Phrases(SERIAL, ASSETS, ROW_NUMBER, "no, number, nr, tag, name, nummer, numero")
SIGNAL = Phrases("signal, sensor, variable, parameter, measure, measurement, quantity, channel, metric, characteristic")
LIFE_LEFT = Phrases("rul, ttf, remaining useful life, remaining life, time to failure, life left, restlebensdauer")
REPLACED = Phrases("replaced, replacement, removed, renewed, reset, new part, preventive, getauscht, remplace")
MODE = Phrases("mode, failure mode, cause, failure cause")
KIND_OF_WORK = Phrases(
    "type, kind, category, class, activity, action, work, art, *art, typ, *typ, tipo, clase, classe, nature, soort"
)

# Names under which true or 1 means failed, and names under which it means suspended.
FAILED = Phrases(
    "failed, fail, failure, failures, event, is failed, has failed, is failure, failed flag, failure flag, "
    "event observed, observed, dead, died, death, broken, ausfall, ausgefallen, defaillance, defaillant, panne, fallo, "
    "falla, falha, falhou, guasto, awaria, отказ, 故障, 失效"
)
SURVIVED = Phrases(
    "suspended, is suspended, suspension, suspensions, survivors, running, is running, still running, survived, "
    "alive, in service"
)
# Under these, true is plain enough, but 1 is used both ways.
CENSOR = Phrases(
    "censor, censored, is censored, right censored, censoring, cens, censor flag, censored flag, zensiert, censure, "
    "censurado"
)
_STATUS = Phrases(
    "status, state, outcome, result, event, censor, censored, censoring, cens, failed, fail, suspended, condition, "
    "disposition, f or s, zustand, ereignis, statut, etat, estado, stato, 状态, 状態"
)

# The columns of tables that count units.
AT_RISK = Phrases(
    "at risk, atrisk, n risk, nrisk, risk set, entering, exposed, alive at start, at start, lx, unter risiko, "
    "im risiko, risikomenge, bestand, a risque, en riesgo, em risco, a rischio, exposes, expuestos"
)
INSPECTED = Phrases(
    "inspected, examined, checked, tested, gepruft*, inspiziert*, untersucht*, inspecte*, controle*, inspeccionad*, "
    "revisad*, inspecionad*, ispezionat*"
)
FAILURES = Phrases(
    "failed, fail, fails, failure, failures, deaths, dead, died, dx, event, events, cracked, defective, broken, "
    "ausfall, *ausfalle, ausgefallen*, defekt*, defaillan*, pannes, deces, fallos, fallas, fallad*, muertes, falhas, "
    "guasti, *故障*, *失效*"
)
WITHDRAWN = Phrases(
    "censor, censored, suspended, suspension, suspensions, withdrawn, withdrawals, removed, removals, lost, zensiert*, "
    "censure*, censurad*, retirad*"
)
SURVIVORS = Phrases(
    "survivors, survived, surviving, alive, running, remaining, working, passed, good, ok, not failed, unfailed"
)
# What is numbered in the log of one system.
INCIDENTS = Phrases(
    FAILURES, "fault*, incident*, breakdown*, fehler*, storung*, panne, fallo, falla, falha, averia, guasto"
)
RUNNING_CLOCK = Phrases("total, elapsed, system, test, gesamt*")
FOUND = Phrases("found, detected, discovered, gefunden, trouve*, encontrad*")
CUMULATIVE = Phrases("cumulative, cum, cumul*, accumulated, to date, so far, kumul*, acumulad*, *累计*, *累積*")
NEW = Phrases("new, newly, neu*, nouve*, nuev*")
SHIPPED = Phrases(
    "shipped, shipments, sold, sales, produced, production, built, delivered, volume, quantity, qty, units, "
    "size, population, in service, *geliefert, verkauft, menge, stuckzahl, "
    "expedie*, vendu*, livre*, enviad*, vendid*, ventas, spedit*, "
    "*出货*, *出荷*"
)


_remembered = lru_cache(maxsize=4096)


class AgeEvidence(IntEnum):
    """How far a name speaks for its column being the age."""

    # It names something else, perhaps a time of something else.
    AGAINST = 0
    NONE = 1
    # Such as "day" or "cycle".
    ONE_UNIT = 2
    # Such as "Tire age" or "oven time", which may be a covariate.
    LOOSE = 3
    PLAIN = 4


def bare(name: str) -> str:
    """A column's name without a unit after it. One in brackets need not be known."""
    words = folded(re.sub(r"(?<=\w)\s*[(\[][^\W\d]{1,3}\.?[)\]]\s*$", "", name)).split()
    return " ".join(words[:-1] if len(words) > 1 and _ANY_UNIT.spell(words[-1]) else words)


@_remembered
def is_time(name: str) -> bool:
    """Whether this is a length of time or of use, be it a life or not."""
    # Alone or after a name such as "gap h", the letter is as likely a height.
    return _TIME.within(re.sub(r"\bh\b", "", folded(name))) or folded(name) == "t h"


def is_letter(name: str) -> bool:
    return folded(name) in ("t", "h")


def is_age_alone(name: str) -> bool:
    """Whether this says "age" and no more, as the age of a patient or a tyre at the start of a trial does."""
    return _AGE.within(name) and not _AGE.without(_ONE_UNIT["years"].without(_UNITS["years"].without(name)))


def is_life(name: str) -> bool:
    """Whether this says outright that it is a life, and not merely a length of time."""
    return _LIFE_ITSELF.within(name)


def is_other_time(name: str) -> bool:
    return _OTHER_TIME.within(name) and not _SINCE.within(name)


def _marks_an_end(name: str, anywhere: Phrases, last: Phrases) -> bool:
    before, _, final = bare(name).rpartition(" ")
    return (anywhere.within(name) and not _SINCE.within(name)) or bool(before and last.spell(final))


def is_closing_time(name: str) -> bool:
    return is_time(name) and _marks_an_end(name, _CLOSING, _CLOSING_LAST)


def is_size(name: str) -> bool:
    """Whether this counts the units among which a table's failures were found."""
    return AT_RISK.within(name) or INSPECTED.within(name)


def is_like_count(name: str) -> bool:
    counting = PERHAPS_COUNT.within(name) or COUNT.within(name)
    return (
        QUANTITY.within(name)
        or _counts_assets(name)
        or (counting and not _OF_COUNT.without(COUNT.without(PERHAPS_COUNT.without(name))))
    )


def _counts_assets(name: str) -> bool:
    """Such as "No. of vehicles"."""
    things = NUMBER_OF.without(name)
    return NUMBER_OF.within(name) and any(ASSETS.spell(things.removesuffix(end)) for end in ("s", "es", "n", "e"))


@_remembered
def age_evidence(name: str) -> AgeEvidence:
    opening = _marks_an_end(name, _OPENING, _OPENING_LAST)
    if _NEVER_LIFE.within(name) or is_other_time(name) or opening or ENTRY.spell(bare(name)) or LOWER.spell(bare(name)):
        return AgeEvidence.AGAINST
    if name.strip() == "t":
        # In lower case it is no temperature.
        return AgeEvidence.LOOSE
    if is_time(name):
        others = _CLOSING.without(_OF_LIFE.without(_ANY_ONE_UNIT.without(_TIME.without(name))))
        owned = _AGE.within(name) and ASSETS.within(name) and unit_in(name) in (None, "years")
        return AgeEvidence.LOOSE if others or owned else AgeEvidence.PLAIN
    if _ANY_ONE_UNIT.within(name) and not _OF_LIFE.without(
        _ANY_ONE_UNIT.without(ORDINAL.without(COUNT.without(INSPECTION.without(name))))
    ):
        return AgeEvidence.ONE_UNIT
    if USAGE.within(name) and not _OF_LIFE.without(USAGE.without(name)):
        return AgeEvidence.ONE_UNIT
    return AgeEvidence.AGAINST if describes(name) else AgeEvidence.NONE


@_remembered
def describes(name: str) -> bool:
    """Whether this names a property of a unit or of its use, which can be no age, count or identity."""
    if is_time(name) or AT_RISK.within(name):
        return False
    return DESCRIPTORS.within(name) or _NEVER_LIFE.within(SERIAL.without(name))


@_remembered
def is_status(name: str) -> bool:
    named = FAILED.spell(name) or SURVIVED.spell(name) or CENSOR.spell(name)
    return named or (_STATUS.within(name) and not is_time(name) and "date" not in folded(name).split())


@_remembered
def is_identity(name: str) -> bool:
    numbering = NUMBER_OF.within(name) and not SERIAL.within(name)
    other = numbering or is_status(name) or is_time(name) or age_evidence(name) == AgeEvidence.ONE_UNIT
    return not folded(name) or (_IDENTITY.within(name) and not other)


def names_units(name: str) -> bool:
    """Unlike "model id" or "batch number", which name groups of them."""
    return is_identity(name) and (not describes(name) or SERIAL.within(re.sub(r"\bid\b", "", folded(name))))


@_remembered
def is_known(name: str) -> bool:
    named = any(terms.spell(name) for terms in (COUNT, ENTRY, LOWER, UPPER, MODE))
    timed = is_letter(name) or (is_time(name) and age_evidence(name) > AgeEvidence.AGAINST)
    return named or timed or is_status(name) or START.within(name) or END.within(name)


def could_name_age(name: str) -> bool:
    return age_evidence(name) > AgeEvidence.NONE or is_gap(name)


def is_gap(name: str) -> bool:
    """Whether this says outright that it is the time from one failure to the next."""
    return BETWEEN_FAILURES.within(name) and not (_UPKEEP.within(name) or _NEVER_LIFE.within(name))


def is_kind_of_work(name: str) -> bool:
    return KIND_OF_WORK.within(name) or MODE.spell(name)


def is_unit(word: str) -> bool:
    return word in _UNITS


def unit_in(name: str) -> str | None:
    if re.search(r"[(\[]mi\.?[)\]]", name, re.IGNORECASE):
        return "miles"
    for names in _UNITS, _ONE_UNIT:
        if units := [unit for unit, terms in names.items() if terms.within(name)]:
            return units[0] if len(units) == 1 else None
    return None
