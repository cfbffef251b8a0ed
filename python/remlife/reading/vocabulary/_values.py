"""What the words in cells mean. They are spelled as ``as_words`` gives them."""


def _set(words: str) -> frozenset[str]:
    return frozenset(word.strip() for word in words.split(","))


FAILED = _set(
    "f, fail, fails, failed, failure, dead, died, death, broken, exact, breakdown, ausfall, ausgefallen, défaillance, "
    "défaillant, panne, en panne, fallo, falla, fallado, avería, falha, falhou, guasto, awaria, отказ, 故障, 失效"
)
CENSORED = _set(
    "s, c, censor, censored, suspended, suspension, suspend, susp, running, still running, alive, survived, survivor, "
    "working, operating, in service, right, right censored, not failed, unfailed, no failure, zensiert, in betrieb, "
    "censuré, en service, censurado, suspendido, en servicio, funcionando, in servizio, 删失, 打ち切り"
)
# Taken out of service without a failure.
REMOVED = _set(
    "removed, pulled, withdrawn, retired, scrapped, decommissioned, sold, preventive, preventive replacement, "
    "planned replacement, planned removal, pm, ausgebaut, stillgelegt, verschrottet, déposé, retiré, retirado, rimosso"
)
# Beside a condition reading: that the part was changed without having failed, and that nothing happened.
REPLACED = REMOVED | _set("replaced, replacement, renewed, changed, reset, overhaul, overhauled")
UNEVENTFUL = _set("ok, good, normal, healthy, reading, measurement, inspection, inspected, active, new, installed")
LEFT = _set("left, left censored")
INTERVAL = _set("interval, interval censored")
TRUE = _set("1, true, t, yes, y, ja, wahr, oui, vrai, sí, si, sì, sim, verdadero, tak, да, 是")
FALSE = _set("0, false, f, no, n, nein, falsch, non, faux, não, falso, nee, nie, нет, 否")
NEGATIONS = _set("no, not, non, never, without, nicht, kein, pas, sans, sin")

# In a log with several rows for each unit.
RENEWAL = _set("replacement, replaced, repair, repaired")
PREVENTIVE = _set("preventive, pm")
ENDING = _set("end, ended, scrapped, retired, removed, sold, decommissioned")
ORIGIN = _set("install, installed, installation, start, new")
CORRECTIVE = FAILED | RENEWAL | _set("corrective, cm, em, emergency, unplanned, fault, störung, correctif, correctivo")
# Work that leaves a unit as old as it was.
ROUTINE = _set(
    "inspection, insp, inspect, inspected, check, audit, survey, calibration, cleaning, lubrication, reading, "
    "inspektion, lube, changeover, setup, prüfung, contrôle, visite, "
    "inspección, revisión, inspeção, ispezione, inspectie"
)

MISSING = _set(", na, n/a, #n/a, nan, nat, null, none, <na>, <null>, (null), -, --, ---, –, —, −")
SUM = _set(
    "total, totals, subtotal, sub-total, grand total, sum, summe, gesamt, gesamtsumme, zwischensumme, insgesamt, "
    "gesamtergebnis, somme, totaux, sous-total, suma, totales, totale, totali, subtotale, somma, soma, totais, totaal, "
    "subtotaal, eindtotaal, som, summa, totalt, i alt, yhteensä, razem, ogółem, łącznie, celkem, összesen, toplam, "
    "итого, итог, всего, сумма, 合计, 总计, 小计, 合計, 総計, 小計, 합계, 총계"
)
STATISTIC = _set(
    "average, avg, mean, median, std dev, stdev, standard deviation, count, minimum, maximum, mittelwert, "
    "durchschnitt, standardabweichung, anzahl, moyenne, médiane, écart type, promedio, mediana, média, gemiddelde, "
    "medelvärde, średnia, среднее, 平均, 平均值, 평균"
)
# These may also name a unit or a group.
PERHAPS_STATISTIC = _set("min, max, sd, std, n, all, overall, media")
TOTAL = SUM | STATISTIC

# Words and whole names, without accents, that say that a column of numbers holds dates.
DATE = _set("date, dates, dated, datum, fecha, dato, дата, 日期, 日付")
ON_DATE = _set(
    "installed, installed on, commissioned, fitted, removed, removed on, failed on, retired, decommissioned, "
    "eingebaut, ausgebaut, einbau, ausbau, inbetriebnahme, mise en service, depose, first seen, last seen"
)

_MONTH_STEMS = (
    "jan, ene, gen, sty, янв",
    "feb, fev, lut, фев",
    "mar, mrz, mrt, maa, mae, мар",
    "apr, avr, abr, kwi, апр",
    "may, mai, mag, mei, maj, маи, мая",
    "jun, juin, giu, cze, июн",
    "jul, juil, lug, lip, июл",
    "aug, aou, ago, sie, авг",
    "sep, set, wrz, сен",
    "oct, okt, ott, out, paz, окт",
    "nov, lis, ноя",
    "dec, dez, dic, des, gru, дек",
)
# The first letters of the months' names, without accents.
MONTHS = {stem: number for number, stems in enumerate(_MONTH_STEMS, 1) for stem in sorted(_set(stems))}
