"""Words that head columns in English, Icelandic, French, Norwegian and Danish tables.

They are written as `cells.key` leaves them: lower case, with no accents or punctuation.
"""


def _set(text: str) -> frozenset[str]:
    return frozenset(text.split())


YEAR = _set(
    "year years yr yyyy ar aar annee annees an ano jahr fishingyear fishyear calendaryear "
    "surveyyear fiskveidiar fiskeriar fangstar anneedepeche"
)
SUMMARY_ROW = _set(
    "total totals subtotal grand sum all mean average avg median min max minimum maximum sd "
    "samtals alls medaltal moyenne somme totalt ialt gjennomsnitt snitt gennemsnit"
)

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
SEASON_NAMES = {"fall": "autumn", "autumn": "fall"}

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
