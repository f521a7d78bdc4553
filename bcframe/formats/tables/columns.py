"""What the usual names of columns mean. `roles.py` adds what the cells under them show."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Collection, Sequence
from functools import lru_cache

from bcframe.core.attributes import matching_names
from bcframe.core.errors import InputError
from bcframe.formats.text import quoted

Words = tuple[str, ...]


def _vocabulary(text: str) -> frozenset[str]:
    return frozenset(text.split())


def _pairs(text: str) -> list[tuple[str, str]]:
    return [(first, second) for first, _, second in (pair.partition("/") for pair in text.split())]


_VERTEX_WORDS = _vocabulary("node vertex city town point site station location place bus junction knoten")
_END_WORDS = _pairs(
    "from/to source/target source/destination source/dest source/sink src/dst src/dest src/tgt "
    "origin/destination origin/dest orig/dest tail/head start/end parent/child von/nach origem/destino "
    "origen/destino von/bis start/stop anfang/ende upstream/downstream"
)
_END_LETTERS = _pairs("u/v i/j s/t")
_END_NAMES = [
    *_END_WORDS,
    *_pairs("1/2 a/b 0/1"),
    *_END_LETTERS,
    *_pairs("f/t v1/v2 n1/n2 end1/end2 endpoint1/endpoint2 infid/nearfid input/target init/term"),
]
_SURE_COSTS = _vocabulary("cost costs weight weights kosten custo costo cout peso gewicht")
_LIKELY_COSTS = _vocabulary("distance dist length len price time duration km miles value w c d")
_MERITS = _vocabulary(
    "score confidence similarity probability prob proba logprob likelihood loglikelihood affinity "
    "correlation reliability strength benefit gain utility profit revenue reward"
)
_REVERSALS = _vocabulary("neg negative negated minus inverse inv risk failure fail error loss lost penalty")
_LABEL_NAMES = ({"label"}, {"name"}, {"id", "", "v", "i", "no", "nr", "number", "index"})
_ID_NAMES = _vocabulary("id key index no nr number name label type note notes comment unnamed0") | {""}
_ID_ENDINGS = _vocabulary("id osmid fid objectid oid gid uuid")
_EXTRAS = _vocabulary(
    "demand supply load capacity population pop elevation elev altitude alt height year lanes kw mw power "
    "zip code zone prize profit group degree terminal rank"
)
_KIND_WORDS = _vocabulary("type kind class category role status state flag selected active typ art")
_LONGITUDES, _LATITUDES = _vocabulary("lon long lng longitude"), _vocabulary("lat latitude")
_LATITUDE = r"lat(?:itude?|itudine)?|breite(?:ngrad)?"
_LONGITUDE = r"longitude?|longitudine|long?|lng|lange(?:ngrad)?"
_PLANAR = _pairs("x/y easting/northing east/north rechtswert/hochwert e/n")
_AXIS_WORDS = _vocabulary("x y z easting northing") | _LONGITUDES | _LATITUDES
_AFFIXES = "|".join((*sorted(_VERTEX_WORDS), "edge|arc|id|name|coordinate|coord|position|pos"))
_AFFIX = re.compile(rf"^(?:{_AFFIXES})|(?:{_AFFIXES})+$")

_DEGREE_WORDS = _vocabulary("degree degrees deg limit limits bound")
_NAMES_OF_VALUES = {
    "demand": (_vocabulary("demand demands bedarf demanda demande"), _vocabulary("load loads last")),
    "prize": (_vocabulary("prize prizes"), _vocabulary("profit profits revenue revenues penalty reward")),
    "max_degree": (_vocabulary("max maximum maxdegree maxdeg dmax upper"), _DEGREE_WORDS),
    "min_degree": (_vocabulary("min minimum mindegree mindeg dmin lower"), _DEGREE_WORDS),
    "weight": (_vocabulary("weight weights budget budgets"), _vocabulary("resource consumption")),
    "length": (_vocabulary("length lengths distance distances"), _vocabulary("delay delays time")),
    "pair_cost": (_vocabulary("pair pairs paircost paircosts quadratic interaction q"), _SURE_COSTS),
    "capacity": (_vocabulary("capacity capacities cap kapazitat capacidade capacidad capacite"),),
    "price": (_vocabulary("price prices preis preco precio prix"), _SURE_COSTS),
    "vertex_cost": (_vocabulary("vertexcost nodecost nodeweight") | _SURE_COSTS, _vocabulary("score scores")),
    "group": (_vocabulary("group groups gruppe groupe grupo"), _vocabulary("cluster clusters")),
    "conflict": (_vocabulary("conflict conflicts"),),
    "terminal": (_vocabulary("terminal terminals"),),
    "root": (_vocabulary("root roots"),),
    "required": (_vocabulary("required fixed mandatory"),),
    "forbidden": (_vocabulary("forbidden excluded banned"),),
}
"""For each kind of side table, the words that name its column or its sheet, the surest first."""
_EVERYDAY_KINDS = ("capacity", "price", "root", "vertex_cost", "group")
"""Their names give no table away: a column called `price` may as well hold prizes or a budget's weights."""


@lru_cache(maxsize=2**14)
def key(name: str) -> str:
    """The name without case, accents, punctuation or a unit in brackets: `Coût (€)` is `cout`."""
    return re.sub(r"[\W_]", "", unicodedata.normalize("NFKD", _without_unit(name)).casefold())


def _without_unit(name: str) -> str:
    return re.sub(r"[(\[].*", "", name[:100])


@lru_cache(maxsize=2**14)
def stem(name: str) -> str:
    """The key without words that add nothing: `FromNodeId` is `from`, and `x_coord` is `x`."""
    return _AFFIX.sub("", key(name))


@lru_cache(maxsize=2**14)
def _words(name: str) -> Words:
    """`decimalLatitude` is `decimal` and `latitude`."""
    parts = re.split(r"[\W_]+|(?<=[a-z])(?=[A-Z])", _without_unit(name))
    return tuple(filter(None, map(key, parts)))


@lru_cache(maxsize=2**14)
def _words_and_numbers(name: str) -> Words:
    """`from1` is `from` and `1`."""
    return tuple(part for word in _words(name) for part in re.findall(r"\d+|\D+", word))


def _named(names: Sequence[str], known: Collection[str]) -> list[int]:
    return [column for column, name in enumerate(names) if stem(name) in known]


# The ends of edges


def end_columns(names: Sequence[str]) -> list[int]:
    """The two columns that hold the ends of an edge, or none."""
    stems = [stem(name) for name in names]
    for pair in _END_NAMES:
        columns = [stems.index(end) for end in pair if stems.count(end) == 1]
        # A bare 1 and 2, or a and b, are vertices. It takes `node1` or `City A` to name a column.
        is_bare = pair[0] in "01af" and any(key(names[column]) == stems[column] for column in columns)
        if len(columns) == 2 and not is_bare:
            return columns
    pairs = end_pairs(names)
    with_ids = [pair for pair in pairs if _words(names[pair[0]])[-1] in _ID_ENDINGS]
    return list((with_ids or pairs)[0]) if pairs else []


def end_pairs(names: Sequence[str], *, with_letters: bool = False) -> list[tuple[int, int]]:
    """The pairs of columns that are named alike but for `from` and `to`, or such words, in order."""
    words = list(map(_words_and_numbers, names))
    opposites = [*_END_WORDS, *_END_LETTERS, ("p", "q"), ("k", "l")] if with_letters else _END_WORDS
    pairs: list[tuple[int, int]] = []
    for first, second in opposites:
        for tail in [column for column, own in enumerate(words) if first in own]:
            wanted = tuple(second if word == first else word for word in words[tail])
            if wanted in words and not _measures_something(names[tail]):
                head = words.index(wanted)
                pairs.append((tail, head))
                words[tail] = words[head] = ()
    return sorted(pairs)


def numbered_edges(names: Sequence[str]) -> list[tuple[int, int]]:
    """The pairs of columns that are named after one edge, as `edge1_a` and `edge1_b` are."""
    groups: dict[str, list[int]] = {}
    for column, name in enumerate(names):
        if edge := re.match(
            r"(?:edge|arc|link|e) (?:\d|[ab]) |first |second ", " ".join(_words_and_numbers(name))
        ):
            groups.setdefault(edge[0], []).append(column)
    return [(group[0], group[1]) for group in groups.values() if len(group) == 2]


def _measures_something(name: str) -> bool:
    """Whether a name such as `from_lat` or `start_time` is that of a number at an end, and not of the end."""
    words = {word for word in _words_and_numbers(name) if len(word) > 1}
    measures = _SURE_COSTS | _LIKELY_COSTS | (_EXTRAS - {"zip", "code", "zone", "terminal"}) | {"date"}
    return is_axis(name) or not measures.isdisjoint(words)


# Coordinates


def is_axis(name: str) -> bool:
    """Whether the name has a word such as `x` or `lat`."""
    return not _AXIS_WORDS.isdisjoint(_words_and_numbers(name))


def is_coordinate(names: Sequence[str], column: int) -> bool:
    """Whether a column is one of several axes. R calls any lone vector `x`."""
    return is_axis(names[column]) and sum(map(is_axis, names)) > 1


def coordinate_columns(names: Sequence[str]) -> list[int]:
    """The columns x, y and z, or x1, x2, ..., or longitude and latitude, or easting and northing, or none."""
    stems = [stem(name) for name in names]
    if stems.count("x") == stems.count("y") == 1:
        return [stems.index(axis) for axis in "xyz" if axis in stems]
    axes = [column for column, own in enumerate(stems) if re.fullmatch(r"x[0-9]+", own)]
    if axes and "y1" not in stems:
        return axes
    if on_earth := geographic_columns(names):
        return on_earth
    for first, second in _PLANAR:
        pairs = _alike_but_for(names, first, second, glued=len(first) > 4)
        if len(pairs) == 1:
            return list(*pairs.values())
    return []


def geographic_columns(names: Sequence[str]) -> list[int]:
    """The columns of longitude and latitude, or none. Of several, those that are alike in decimal degrees."""
    columns = _named(names, _LONGITUDES)[:1] + _named(names, _LATITUDES)[:1]
    if len(columns) == 2:
        return columns
    pairs = _alike_but_for(names, _LONGITUDE, _LATITUDE, glued=True)
    for mark in ("", r"dec|dd", r"deg|\bd\b"):
        marked = [pair for rest, pair in pairs.items() if re.search(mark, rest)]
        if len(marked) == 1:
            return list(marked[0])
    return [] if pairs else _degrees_by_axis(names)


def _degrees_by_axis(names: Sequence[str]) -> list[int]:
    """A lone longitude and latitude, or an x and a y that say they are angles: `xlong`, `X_deg`, `y (°)`."""
    columns = []
    for axis, angle in (("x", _LONGITUDE), ("y", _LATITUDE)):
        mark = rf"(?:{angle}|deg|degrees?|dd|°[ne]?|wgs84)"
        pattern = re.compile(rf"{axis}(?:[\W_]*coord\w*?)?[\W_]*?{mark}\W*|{mark}[\W_]*{axis}\W*")
        found = [
            column
            for column, name in enumerate(names)
            if pattern.fullmatch(name[:100].lower())
            or any(re.fullmatch(angle, word) for word in _words(name))
        ]
        columns += found if len(found) == 1 else []
    return columns if len(set(columns)) == 2 else []


def angle_parts(names: Sequence[str], degrees: int) -> list[int]:
    """A column of degrees, with those of its minutes, seconds and hemisphere if the table has them apart."""
    words = [_words(name) for name in names]
    axis = [word for word in words[degrees] if word not in ("deg", "degrees", "degree", "d")]
    parts = [degrees]
    for kind in map(_vocabulary, ("min mins minutes m", "sec secs seconds s", "dir hem hemisphere ns ew")):
        for column, own in enumerate(words):
            if axis and len(own) == len(axis) + 1 and [word for word in own if word not in kind] == axis:
                parts.append(column)
    return parts


def _alike_but_for(
    names: Sequence[str], first: str, second: str, glued: bool = False
) -> dict[str, tuple[int, int]]:
    """The pairs of columns whose names differ only in one word, by the rest of their names.

    With `glued` the word may be part of a longer one, as in `INTPTLAT` and `INTPTLON`.
    """
    texts = [" ".join(_words(name)) for name in names]

    def by_rest(word: str) -> dict[str, int]:
        pattern = re.compile(word if glued else rf"\b(?:{word})\b")
        return {
            pattern.sub("*", text, 1): column for column, text in enumerate(texts) if pattern.search(text)
        }

    firsts, seconds = by_rest(first), by_rest(second)
    return {rest: (column, seconds[rest]) for rest, column in firsts.items() if rest in seconds}


def axis_names(dimensions: int) -> list[str]:
    """The names under which coordinates are written."""
    if dimensions in (2, 3):
        return list("xyz"[:dimensions])
    return [f"x{axis + 1}" for axis in range(dimensions)]


# Labels, ids and numbers


def is_id(name: str) -> bool:
    """Whether the name is that of an id, a label or a remark."""
    return stem(name) in _ID_NAMES or not _ID_ENDINGS.isdisjoint(_words(name)[-1:])


def is_extra(name: str) -> bool:
    """Whether the name is that of an id, a demand or the like, which is no coordinate and no cost."""
    words = _words(name)
    return bool(words) and (not _EXTRAS.isdisjoint(words) or is_id(name))


def names_vertices(name: str) -> bool:
    """Whether the name has a word such as `vertex` or `city`."""
    words = {word.removesuffix("s") for word in _words(name)} | {*_words(name), key(name).removesuffix("id")}
    return "vertices" in words or not _VERTEX_WORDS.isdisjoint(words)


def only_names_vertices(name: str) -> bool:
    """Whether the name is `vertex` or `node_id`, and not one such as `bus_stops` that merely has the word."""
    word = key(name).removesuffix("id").removesuffix("name")
    return word == "vertices" or not _VERTEX_WORDS.isdisjoint((word, word.removesuffix("s")))


def names_kinds(name: str) -> bool:
    """Whether the name has a word such as `type` or `status`."""
    return not _KIND_WORDS.isdisjoint(_words(name))


def is_remark(name: str) -> bool:
    """Whether the name is that of free text."""
    return key(name).removesuffix("s") in ("note", "comment", "remark", "description", "reason")


def label_columns(names: Sequence[str]) -> list[int]:
    """The columns whose names say that they label points, the likeliest first."""
    found = []
    for known in _LABEL_NAMES:
        found += [at for at, name in enumerate(names) if name and (key(name) in known or stem(name) in known)]
    return list(dict.fromkeys(found))


def is_sure_cost(name: str) -> bool:
    """Whether the name is `cost` or `weight`, in any language that is known here."""
    return key(name) in _SURE_COSTS


def is_merit(name: str) -> bool:
    """Whether the name is one such as `score`, of which more is better. `risk_score` is none."""
    words = {re.sub(r"ies$", "y", word).removesuffix("s") for word in _words_and_numbers(name)}
    says_otherwise = _REVERSALS | (_SURE_COSTS - {"weight", "weights"}) | {"distance", "dist"}
    return not _MERITS.isdisjoint(words) and says_otherwise.isdisjoint(_words_and_numbers(name))


def named_costs(names: Sequence[str]) -> list[int]:
    """The columns called cost or weight; failing those, the ones called distance, time and so on."""
    words = [{stem(name), *map(key, re.split(r"[\s_/-]+", name[:100]))} for name in names]
    for known in (_SURE_COSTS, _LIKELY_COSTS):
        loosely = [column for column in range(len(names)) if any(len(w) > 1 for w in words[column] & known)]
        if columns := _named(names, known) or loosely:
            return columns
    return []


def value_columns(names: Sequence[str], kind: str, *, surely: bool = False) -> list[int]:
    """The columns that are named for a kind of value, such as "demand". `demand` beats `peak demand`."""
    tiers = _NAMES_OF_VALUES.get(kind, ({key(kind)},))
    for known in tiers[:1] if surely else tiers:
        fitting = [
            column for column, name in enumerate(names) if known & {key(name), *_words_and_numbers(name)}
        ]
        if kind.endswith("_degree"):
            fitting = [column for column in fitting if _is_degree(names[column], kind)]
        exact = [column for column in fitting if key(names[column]) in known]
        if fitting:
            return exact or fitting
    return []


def is_named_only_for(name: str, kind: str, *, surely: bool = False) -> bool:
    """Whether the name says no more than the kind, as `is_terminal` does and `fixed_cost` does not."""
    fillers = _VERTEX_WORDS | _vocabulary("is flag edge arc link")
    rest = [word for word in _words(name) if word not in fillers]
    return len(rest) == 1 and bool(value_columns(rest, kind, surely=surely))


def _is_degree(name: str, kind: str) -> bool:
    """Whether a name with `max` or `degree` in it is about this limit, unlike `max_load` or `min_degree`."""
    others = set(_words(name)) - _NAMES_OF_VALUES[kind][0] - _DEGREE_WORDS - _VERTEX_WORDS
    return others <= {"d", "allowed"}


def could_be_demand(name: str) -> bool:
    """Whether a column of numbers at vertices is named like no coordinate, height or other kind of value."""
    others = _vocabulary("elevation elev altitude alt height year zip code zone group degree bipartite")
    return others.isdisjoint(_words(name)) and not is_axis(name) and kind_of_value(name) in (None, "weight")


def kind_of_value(name: str) -> str | None:
    """The kind of side table that a column or a sheet is surely named after, if there is one."""
    kinds = (kind for kind in _NAMES_OF_VALUES if kind not in _EVERYDAY_KINDS)
    return next((kind for kind in kinds if value_columns([name], kind, surely=True)), None)


def degree_limit_column(names: Sequence[str]) -> int | None:
    """The column of an instance's own maximum degrees."""
    known = _vocabulary("maxdegree maxdeg maximumdegree degreemax degreelimit degreebound")
    return next(iter(_named(names, known)), None)


def reverse_cost_column(names: Sequence[str]) -> int | None:
    """The column in which pgRouting has the cost of the opposite direction."""
    return next(iter(_named(names, {"reversecost", "rcost", "revcost", "reverseweight"})), None)


def backward_columns(names: Sequence[str]) -> dict[str, str]:
    """For each name such as `delay`, the one such as `reverse_delay` that has its values for the way back."""
    by_key = {key(name): name for name in names if name}
    return {
        name: by_key[other]
        for own, name in by_key.items()
        for word in ("reverse", "rev", "back", "backward", "return")
        for other in (word + own, own + word)
        if other in by_key
    }


def is_header(names: Sequence[str], *, only_known_names: bool = False) -> bool:
    """Whether these cells name the columns of an edge list or a point list."""
    known = {*end_columns(names), *coordinate_columns(names)}
    if known and only_known_names:
        return len({*known, *named_costs(names), *_named(names, set().union(*_LABEL_NAMES))}) == len(names)
    return bool(known)


def is_side_header(names: Sequence[str]) -> bool:
    """Whether these cells name a vertex and its values, and nothing else."""
    values = [name for name in names if not only_names_vertices(name)]
    return len(names) == len(values) + 1 > 1 and all(map(kind_of_value, values))


def chosen_columns(choices: Sequence[str], names: Sequence[str], option: str = "--columns") -> list[int]:
    """The columns that the user gives by name, with or without its unit, or by number from 1."""
    columns = []
    for choice in choices:
        matches = list(dict.fromkeys(matching_names(names, choice)))
        if len(matches) == 1:
            columns.append(names.index(matches[0]))
        elif choice in map(str, range(1, len(names) + 1)):
            columns.append(int(choice) - 1)
        else:
            known = ", ".join(quoted(name) for name in names[:12] if name) or f"1 to {len(names)}"
            raise InputError(f"{option} names {quoted(choice)}, but the columns are {known}")
    return columns


def listed(names: Sequence[str], columns: Sequence[int], joiner: str = ", ") -> str:
    """Some columns for a message, by name or else by number."""
    shown = [quoted(names[column]) if names[column] else str(column + 1) for column in columns[:6]]
    return joiner.join([*shown, "..."] if len(columns) > 6 else shown)
