"""The words of headers and cells, in English, Portuguese, Spanish and French."""

import re
import unicodedata
from dataclasses import dataclass
from functools import lru_cache

Words = frozenset[str]


def _set(text: str) -> Words:
    return frozenset(text.split())


def _meanings(**spellings: str) -> dict[str, str]:
    return {word: meaning for meaning, text in spellings.items() for word in text.split()}


NO_LABEL = _set(
    "na n/a n.a. n.a nan null n.d. n/d s/d s/i missing unknown unk <na> - -- --- – — . .. ... ? ?? "
    "\\n #n/a #n/d #na #name? #value! #valor! #valeur! #div/0! #ref! #num!"
) | {""}
MISSING = NO_LABEL | _set("none nil nd nr nat *")  # in a column of labels, ND may be a place
MISSING_NUMBERS = (-99, -99.9, -999, -999.9, -9999)
SEXES = _meanings(
    f="f fem female females femea femeas feminino h hembra hembras femelle femelles ♀",
    m="m male males macho machos masculino ♂",
)
UNKNOWN_SEX = _set(
    "u i x n nd ni nr ns none ind indet indeterminate indeterminado indetermine undetermined "
    "unsexed uncl unclassified unidentified desconhecido desconocido inconnu"
)

LENGTH_UNITS = _meanings(
    mm="mm millimetre millimetres millimeter millimeters milimetros",
    cm="cm cms centimetre centimetres centimeter centimeters centimetros",
    m="m metre metres meter meters metros",
    inches="in inch inches",
    µm="um μm microns",
)
TIME_UNITS = _meanings(
    years="y yr yrs year years ano anos an ans annee annees",
    quarters="qtr qtrs quarter quarters trimestre trimestres",
    months="mo mos mon mons mth mths mnth mnths month months mes meses mois",
    weeks="wk wks week weeks semana semanas semaine semaines",
    days="d dy dys day days dia dias jour jours dal dph",
)
WEIGHT_UNITS = _meanings(
    g="g gr gm gram grams gramas gramos grammes",
    kg="kg kgs kilograms",
    mg="mg",
    lb="lb lbs pounds",
    oz="oz ounces",
)
PER_YEAR = {"years": 1, "quarters": 4, "months": 12, "weeks": 365.25 / 7, "days": 365.25}
MONTHS = {
    word: number
    for number, names in enumerate(
        [
            "jan january janeiro ene enero janv janvier",
            "feb february fev fevereiro febrero fevr fevrier",
            "mar march marco marzo mars",
            "apr april abr abril avr avril",
            "may mai maio mayo",
            "jun june junho junio juin",
            "jul july julho julio juil juillet",
            "aug august ago agosto aou aout",
            "sep sept september set setembro septiembre setiembre septembre",
            "oct october out outubro octubre octobre",
            "nov november novembro noviembre novembre",
            "dec december dez dezembro dic diciembre decembre",
        ],
        start=1,
    )
    for word in names.split()
}
TOTALS = _set(
    "total totals totais totales totaux subtotal sum soma suma somme "
    "mean means average avg media promedio moyenne"
)
_SUMMING = re.compile("tot|sum|som|mean|av|m[eé]di|moy", re.IGNORECASE)
STATISTICS = _set("n count min max minimum maximum median mediana mediane sd se stdev std dp cv")

AGE = _set("age ages idade idades edad edades annuli rings")
RINGS = _set("ring increment increments band bands annulus circuli vertebrae ray rays egg eggs")
MEASURE = _set("fl tl sl lf lt ls lh cf ct cp cz sfl cfl ljfl ofl efl pcl cl ml dw")
LENGTH = MEASURE | _set(
    "length lengths len lngt lgth lng leng l size comprimento comprimentos comp compr tamanho "
    "talla tallas longitud largo longueur longueurs taille tailles"
)
MIDDLE = _set("mid middle midpoint midpoints centre center centro medio marca milieu")
_SHAPE = _set(
    "fork for total tot standard std stand furcal zoologico padrao horquilla estandar fourche "
    "totale shell body carapace mantle curved straight"
)
_CLASS = _set("class classes classe clase bin bins interval intervalo")
_GROUP = _set("group grp grupo groupe")
_LOWER = _set("lower low lo from min inf inferior inferieure start")
_UPPER = _set("upper high hi to max sup superior superieure end")
_EDGE = _set("edge limit bound limite borne")
COUNT = _set(
    "count counts freq frequency frequencies frequencia frecuencia frequence effectif effectifs "
    "quantidade qtd cantidad contagem conteo numbers individuals individuos individus ejemplares "
    "qty quantity cano hlno"
)
_NUMBER = _set("n no nr nb num number numero nombre")
_RELEASE = _set(
    "release released rel tag tagged tagging mark marked marking initial first start 1 "
    "capture captura "
    "marcacao soltura liberacao inicial marcado marcaje liberacion suelta marquage lacher initiale"
)
_RECAPTURE = _set(
    "recapture recaptured recap rec recovery recovered return returned ret final second end 2 "
    "recaptura recuperacao recuperacion finale"
)
DATE = _set("date dates data fecha datetime")
_TIME = _set("time t tempo tiempo temps")
_YEAR = _set("year yr yy yyyy ano anio annee an")
_MONTH = _set("month mon mo mes mois")
_DAY = _set("day dd dia jour")
_SAMPLE = _set("sample samples amostra muestra echantillon")
_CAUGHT = _SAMPLE | _set(
    "sampling sampled capture catch caught collection collected landing survey "
    "captura coleta amostragem muestreo peche"
)
_CODE = _set("code name id codigo nome nombre nom")
_FILLER = _set("at of the in de da do del la a al en em na du au fish peixe peixes peces poissons")
UNITS = frozenset(LENGTH_UNITS) | frozenset(TIME_UNITS)
# A header with one of these is about something else, or describes a measurement without being it.
OTHER = _set(
    "type tipo code method unit units error err sd se cv var ci quality confidence flag id "
    "otolith otolito otolithe radius weight wt mass peso poids gonad head mesh vessel net gear "
    "sample maturity birth rate ratio log predicted max min lat lon depth haul tow percent "
    "sweep warp wire rope door trawl boat ship hook stage"
)
# These say how or when an age was read, and nothing of its unit.
_AGEING = _set(
    "oto otolith otoliths scale scales spine spines section sectioned whole vertebral reader read "
    "reading true known corrected adjusted adj biological frac dec int assigned resolved cap best "
    "individual"
)
_READINGS = (RINGS - _set("vertebrae ray rays egg eggs circuli")) | _set(
    "consensus agreed reader reading opaque zones"
)
_NOT_AGES = re.compile(r"(?<!e)(?<!fir)(?<!la)stage$|(ent|ver|im|ill|onn|ass|oy|tor|am|qu|^.)age$")
_PLACES = _set(
    "area region zone zona site station stratum lake river port country location local set trip "
    "season mat stock group cohort sample haul tow"
)


@dataclass(frozen=True)
class Role:
    """The headers that name one thing.

    A header needs a word from each set in `needs`. It is a sure match if its other words are
    all in `allows`, or are units or little words. Otherwise it may be a `loose` match.
    """

    needs: tuple[Words, ...]
    allows: Words = frozenset()
    loose: bool = True


_ALONE = _set("years yrs days months weeks anos dias meses jours dal")
_LIBERTY = _set("liberty lib large liberdade libertad liberte dt deltat tal elapsed duration")
_GROWTH = _set("growth increment incr inc dl deltal crescimento crecimiento incremento croissance")
_BEST = _set("final agreed consensus estimated est decimal fractional observed obs mean")
_TALLIED = _set("measured sampled aged caught obs observed total ind abs absoluta length lngt alk")
_EVENTS = {"release": _RELEASE, "recapture": _RECAPTURE}

ROLES: dict[str, list[Role]] = {
    "age": [Role((AGE,), _CLASS | _GROUP | _BEST), Role((AGE, _set("otolith")), _BEST, False)],
    "length": [
        Role(
            (LENGTH,), _SHAPE | _CLASS | _GROUP | MIDDLE | _LOWER - {"min", "inf"} | _EDGE | _BEST
        ),
        Role((MIDDLE,), _CLASS | _set("point ponto punto"), False),
        Role((_set("long"), _SHAPE | _set("mm cm")), loose=False),
    ],
    "class": [Role((_CLASS | _set("mm cm"),), _GROUP, False)],
    "lower": [Role((_LOWER,), LENGTH | _CLASS | _EDGE, False)],
    "upper": [Role((_UPPER,), LENGTH | _CLASS | _EDGE, False)],
    "count": [
        Role((COUNT | _NUMBER,), _TALLIED, False),
        Role((COUNT | _NUMBER, _set("at"), AGE | LENGTH), _TALLIED, False),
    ],
    **{
        f"{event}_{part}": [Role((when, what), more, loose)]
        for event, when in _EVENTS.items()
        for part, what, more, loose in [
            ("length", LENGTH, _SHAPE, True),
            ("date", DATE | _TIME, _set("decimal"), True),
            ("year", _YEAR, _set("decimal"), False),
            ("month", _MONTH, _set(""), False),
            ("day", _DAY, _set(""), False),
        ]
    },
    "increment": [
        Role((_GROWTH | _set("accroissement"),), LENGTH),
        Role((_set("delta change diff"), LENGTH)),
    ],
    "liberty": [
        Role((_LIBERTY,), _TIME),
        Role((_ALONE,), _TIME | _set("out free sea"), False),
        Role((_TIME, _set("delta diff out free")), loose=False),
    ],
    "linf": [
        Role((_set("linf linfinity loo linfty asymptote"),), MEASURE),
        Role((LENGTH, _set("inf infinity oo asymptotic assintotico asintotica asymptotique"))),
    ],
    "k": [Role((_set("k"),), _set("growth coefficient rate per 1 vb"))],
    "t0": [Role((_set("to tzero"),), loose=False), Role((_set("t"), _set("0 zero")))],
    "date": [Role((DATE,), _CAUGHT)],
    "time": [Role((_TIME | _set("period periodo periode"),), _set("decimal"), False)],
    "year": [Role((_YEAR,), _CAUGHT | _set("c"), False)],
    "quarter": [Role((_set("quarter qtr q trimestre trimester trim"),), _CAUGHT, False)],
    "month": [Role((_MONTH,), _CAUGHT | _set("start"), False)],
    "last_month": [Role((_MONTH, _set("end")), loose=False)],
    "day": [Role((_DAY,), _CAUGHT, False)],
    "sample": [Role((_SAMPLE,), _CODE | _NUMBER, False)],
    "tag": [Role((_set("tag pit floy transponder marca marque etiqueta"),), _CODE | _NUMBER)],
    "fish": [
        Role(
            (_set("fish individual ind indiv animal specimen peixe pez"),), _CODE | _NUMBER, False
        ),
        Role((_set("id"),), _set("unique"), False),
    ],
    "sex": [Role((_set("sex sexo sexe gender"),), _CODE)],
    "species": [
        Role((_set("species spp sp especie especies espece taxon"),), _CODE | _RELEASE),
        Role((_set("spec esp"), _CODE - {"id"}), loose=False),
        Role((_set("aphia tsn"),), _CODE | {"valid"}, False),
        Role((_set("sc sci scientific latin common cientifico scientifique"), _CODE), loose=False),
    ],
    "fleet": [Role((_set("fleet frota flota flottille"),), _CODE, False)],
    "gear": [Role((_set("gear arte petrecho engin"),), _CODE, False)],
    "measure": [Role((LENGTH | _set("measure"), _set("type tipo")), _CODE | _RECAPTURE, False)],
    "unit": [
        Role(
            (_set("unit units unidade unidad unite"),),
            LENGTH | AGE | _CODE | _TIME | {"measure"},
            False,
        )
    ],
}
# Words that rule a role out: "age (months)" is no month, and "month_start" is no class edge.
_RIVALS = {
    **dict.fromkeys(("year", "quarter", "month", "day", "liberty"), AGE | LENGTH),
    **dict.fromkeys(("lower", "upper", "class", "count"), frozenset(TIME_UNITS) - {"an", "d"}),
}
_KNOWN = (OTHER | _AGEING | UNITS | {"at"}).union(
    *(words for roles in ROLES.values() for role in roles for words in (*role.needs, role.allows))
)


def plain(text: object) -> str:
    """Text in lower case, without accents or padding."""
    letters = unicodedata.normalize("NFKD", str(text)).casefold()
    return " ".join("".join(c for c in letters if not unicodedata.combining(c)).split())


def _unglue(word: str) -> list[str] | None:
    """The known words that were run together, as in "forklengthcm"."""
    if word in _KNOWN:
        return [word]
    for cut in range(len(word) - 2, 1, -1) if len(word) < 30 else ():
        if word[:cut] in _KNOWN and word[:cut] != "an" and (rest := _unglue(word[cut:])):
            return [word[:cut], *rest]
    return None


@lru_cache(maxsize=20_000)
def words(header: str) -> tuple[str, ...]:
    """The words of a header, however they are joined."""
    text = header.replace("∞", " inf ").replace("Δ", " delta ").replace("%", " percent ")
    text = re.sub(r"(?i)\bre[-_ .](?=cap)", "re", text)
    text = re.sub(r"(?i)\bl(?=(rel|rec|mid|cm|mm)\b)", "l ", text)
    found: list[str] = []
    for chunk in re.findall(r"[^\W\d_]+|\d+", unicodedata.normalize("NFKC", text)):
        whole = plain(chunk)
        parts = [whole] if whole in _KNOWN else re.split(r"(?<=[a-z])(?=[A-Z])", chunk)
        for part in map(plain, parts):
            found += (len(part) > 3 and _unglue(part)) or [part]
    return tuple(found)


@lru_cache(maxsize=100_000)
def match(header: str, role: str) -> int:
    """How well a header names a role: 2 surely, 1 loosely, 0 not at all."""
    have = set(words(header))
    best = 0
    for each in ROLES[role]:
        if all(have & need for need in each.needs):
            rest = have.difference(*each.needs, each.allows, _FILLER, UNITS)
            # Short words such as "l" and "k" mean too many things to count in a longer header.
            telling = len(each.needs) > 1 or any(len(word) > 1 for word in have & each.needs[0])
            best = max(best, 2 if not rest else int(each.loose and telling and not rest & OTHER))
    if role == "length" and not best and not have & OTHER:  # as in "flength" and "natlen"
        best = int(any(re.fullmatch(r"\w{1,3}len(gth)?", word) for word in have))
    if have & _RIVALS.get(role, set()) or (
        role == "length" and (match(header, "count") or match(header, "linf"))
    ):
        return 0
    return best


def hides_age(header: str) -> bool:
    """Whether "age" may be run together with an unknown word, as in "finage" but not "stage"."""
    found = words(header)
    return not OTHER.intersection(found) and any(
        (word.endswith("age") and not _NOT_AGES.search(word)) or re.match("age(?!n)", word)
        for word in found
    )


def hints_at_age(header: str) -> bool:
    """Whether a header could be that of ages, if its numbers agree: "Consensus", "Bands"."""
    found = set(words(header))
    return hides_age(header) or bool(found & _READINGS and not found & (OTHER | LENGTH | DATE))


def not_understood(header: str) -> list[str]:
    """The words beside "age" in a header that could be a unit of time, for all that is known."""
    plain_words = AGE | RINGS | _AGEING | _BEST | _CLASS | _GROUP | _CAUGHT | _FILLER | {*MONTHS}
    found = [re.sub(r"^age(?!s$)|age$", "", w) for w in words(header) if w not in plain_words]
    return [word for word in found if word and not word.isdigit()] if hides_age(header) else []


def is_known(header: str, places: bool = True) -> bool:
    """Whether a header says what its column holds. `places` counts sites, hauls and the like."""
    found = set(words(header))
    if found & _PLACES and not found & (AGE | LENGTH | COUNT | _NUMBER):
        return places
    return bool(found & (OTHER | AGE | RINGS | LENGTH | _PLACES)) or any(
        match(header, role) for role in ROLES
    )


def recognised(cells: list[object]) -> int:
    """How many of a row's cells are sure column names."""
    names = {cell for cell in cells if isinstance(cell, str) and 0 < len(cell) < 60}
    return sum(not name.endswith(":") and any(match(name, r) == 2 for r in ROLES) for name in names)


def unit_in(header: str, units: dict[str, str]) -> str | None:
    """The unit that a header states. "in", "m" and the like count only as its last word."""
    found = words(header)
    for place, word in reversed(list(enumerate(found))):
        doubtful = word in ("in", "m", "d", "y", "an")
        if word in units and not (doubtful and (place == 0 or place < len(found) - 1)):
            return units[word]
    return None


def is_total(cell: object) -> bool:
    """Whether a cell labels a total or a mean: "Total", "Grand total", "Média geral"."""
    if not isinstance(cell, str) or len(cell) > 40 or not _SUMMING.search(cell):
        return False
    found = set(re.findall(r"[a-z]+", plain(cell)))
    rest = found - TOTALS - _set("grand sub overall all geral general generale")
    # A spreadsheet labels its subtotals "F Total", but Media Luna is a place.
    return bool(found & TOTALS) and (not rest or (len(rest - LENGTH) == 1 and "total" in found))
