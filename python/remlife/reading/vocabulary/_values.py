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

MISSING = _set(", na, n/a, #n/a, nan, nat, null, none, -, --")
TOTAL = _set("total, totals, grand total, sum, average, mean")

_MONTH_STEMS = (
    "jan, ene, gen",
    "feb, fev",
    "mar, mrz, mrt, maa",
    "apr, avr, abr",
    "may, mai, mag, mei",
    "jun, juin, giu",
    "jul, juil, lug",
    "aug, aou, ago",
    "sep, set",
    "oct, okt, ott, out",
    "nov",
    "dec, dez, dic",
)
# The first letters of the months' names, without accents.
MONTHS = {stem: number for number, stems in enumerate(_MONTH_STEMS, 1) for stem in sorted(_set(stems))}
