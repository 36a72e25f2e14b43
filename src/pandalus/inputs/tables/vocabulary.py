"""Words that head columns in English, Icelandic, French, Norwegian and Danish tables.

They are written as `cells.key` leaves them: lower case, with no accents or punctuation.
"""


def _set(text: str) -> frozenset[str]:
    return frozenset(text.split())


YEAR = _set(
    "year years yr yyyy ar aar annee annees an ano jahr fishingyear fishyear calendaryear "
    "surveyyear fiskveidiar fiskeriar fangstar anneedepeche"
)
DATE = _set("date dates dato dags dagsetning")
TIME = YEAR | DATE | _set("time times timi tid temps period periode")
COHORT = _set("class yearclass cohort argangur cohorte arsklasse")
OTHER_TIME = COHORT | _set(
    "assessment advice published publication report reported updated revised entered"
)
"""With one of these in its header, a column of years does not say when anything was observed."""
SEASON_BOUNDS = _set("start open opened opening end close closed closing")
PARTS_OF_A_YEAR = {
    "quarter": _set("quarter qtr kvartal trimestre arsfjordungur"),
    "month": _set("month manudur mois maned maaned"),
}
MONTHS = {
    name: number
    for number, names in enumerate(
        (
            "jan january januar janv janvier",
            "feb february februar fevr fevrier",
            "mar march mars marts",
            "apr april avr avril",
            "may mai maj",
            "jun june juni juin",
            "jul july juli juil juillet",
            "aug august agu agust aout",
            "sep sept september septembre",
            "oct october okt oktober octobre",
            "nov november novembre",
            "dec december des desember decembre",
        ),
        1,
    )
    for name in names.split()
}
SEASONS = _set(
    "spring summer autumn fall winter vor sumar haust vetur printemps ete automne hiver var sommer "
    "host vinter forar efterar"
)
SUMMARY_ROW = _set(
    "total totals subtotal grand sum all mean average avg median min max minimum maximum sd "
    "samtals alls medaltal moyenne somme totalt ialt gjennomsnitt snitt gennemsnit"
)
TOTALS = _set("total totale totalt samtals heildarafli alls all")

LENGTH_ROLES = {
    "season": _set("season saison arstid sesong saeson"),
    "stage": _set("stage stade stadium stig sex sexe"),
    "length": _set("length lengthmm lengthclass cl clmm lc lcmm longueur lengd lengde laengde"),
    "number": _set("number numbers count frequency nombre fjoldi antall antal"),
    "measured": _set("measured nmeasured numbermeasured samplesize"),
    "effort": _set("effort efforth efforthours sokn innsats indsats"),
}
STAGE_NAMES = {
    "male": _set("male males"),
    "primiparous": _set("primiparous"),
    "multiparous": _set("multiparous"),
    "female": _set("female females femaleunsplit"),
}
GROUPS = _set(
    "fleet fleets gear metier area areas subarea zone region division stratum fjord stock "
    "population species country nation survey source sfa floti svaedi stofn veidarfaeri flotte "
    "flottille engin flate omrade omraade bestand redskap redskab"
)
"""Columns whose labels tell apart rows that must not be added up unasked."""
_CODES = _set("id no nr code name number type fishing management nafo ices")
DAY = _set("day dagur dag jour")
OF_A_SAMPLE = DAY.union(
    *PARTS_OF_A_YEAR.values(),
    _set("week sample samples haul hauls tow tows set station stations trip depth duration"),
)
"""Columns that describe a single sample, whatever its fleet or area."""
REMARKS = _set("note notes comment comments remark remarks flag quality athugasemd merknad")
SEASON_NAMES = {"fall": "autumn", "autumn": "fall"}

PER_CENT = _set("percent percentage pct prosent procent pourcentage")
NOT_SHRIMP = _set(
    "predator predators predation cod redfish haddock halibut turbot whiting saithe hake capelin "
    "squid gadus sebastes thorskur thorsks thorsk ysa karfi graluda torsk torske hyse kuller uer "
    "rodfisk blakveite hellefisk morue morues sebaste fletan predateur predateurs bycatch medafli "
    "bifangst temp temperature temperatur sst hiti botnhiti bunntemperatur bundtemperatur "
    "salinity oxygen ice nao amo bloom chlorophyll zooplankton price"
)
"""With one of these in its header, a biomass, an index or a catch is of something else."""

# In order of precedence: "survey CV" is a CV, and "catch per hour" is not a catch.
YEARLY_ROLES = {
    "other": _set("se sd stdev var variance lower upper low high lcl ucl lo hi ci lwr upr"),
    "cv": _set("cv"),
    "tac": _set("tac quota aflamark heildaraflamark kvoti kvote tpa"),
    "postrecruits": _set("postrecruit postrecruits"),
    "recruits": _set("recruit recruits recruitment nylidun recrues recrutement rekrutter"),
    "cpue": _set("cpue lpue pue per par pr rate taux togtima sokneiningu fangstrate"),
    "effort": LENGTH_ROLES["effort"] | _set("hours togtimar timer heures"),
    "index": _set(
        "survey index indices visitala stofnvisitala stofnmaeling rall indice releve indeks "
        "tokt togt biomass biomasse lifmassi abundance"
    ),
    "catch": _set(
        "catch catches landings landing landed yield afli heildarafli landanir capture captures "
        "prises debarquements debarquement fangst fangster landinger"
    ),
}


def names_a_group(words: list[str]) -> bool:
    """Return whether a header is of groups. `Fleet` and `area code` are; `Survey index` is not."""
    own = {word.rstrip("0123456789") for word in words} - _CODES
    return bool(own) and own <= GROUPS
