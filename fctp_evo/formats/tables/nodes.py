"""Which names are one node, which nodes send and receive, and which pass goods on."""

import re
import unicodedata
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from functools import partial
from itertools import permutations

import numpy as np

from fctp_evo.formats.tables.cells import folded, name_of
from fctp_evo.formats.tables.fields import ENDS
from fctp_evo.formats.tables.labels import noun_of
from fctp_evo.formats.tables.listings import Listing, Names
from fctp_evo.formats.tables.numbers import DASHES, is_signed, read_flags
from fctp_evo.formats.tables.options import SPELLINGS, Options, flag
from fctp_evo.formats.text import shell_word
from fctp_evo.model.checks import some
from fctp_evo.model.hubs import checked_hubs

_MARKUP = re.compile(r"</?\w+>|&nbsp;|\*\*|\x1b\[[\d;]*m")  # as pasting leaves it
_HUBS = "hub", "crossdock"
_OWN_ENDS = ["source", "destination"], ["from_node", "to_node"], ["start_node", "end_node"]


class Nodes:
    """It respells the names of the listings in place."""

    def __init__(
        self, listings: list[Listing], mentions: list[Names], options: Options, is_spelt_right: bool
    ) -> None:
        """The `mentions` have no values, and must all be nodes."""
        self._options, self._mentions = options, mentions
        self.routes = [each for each in listings if each.has_routes]
        self.lists = [each for each in listings if "node" in each.keys]
        self.hubs: set[str] = set()
        self.is_marked = False  # whether a column says which the hubs are
        self.two_sided: set[str] = set()  # each is a source, and also another destination
        self._choose_keys()
        for matrix in (each for each in self.routes if each.may_turn):
            self._orient(matrix)
        products = [each.keys["product"] for each in listings if "product" in each.keys]
        self._is_ours = len(listings) == len(self.routes) == 1 and _is_ours(self.routes[0])
        if not (is_spelt_right or self._is_ours or options.on(SPELLINGS)):
            self._respell(self._columns() + mentions)
            self._respell(products)
        self.products = list(dict.fromkeys(name for each in products for name in each.names))
        self._find_stages()

    def _columns(self) -> list[Names]:
        ends = [each.keys[end] for end in ENDS for each in self.routes]
        return ends + [each.keys["node"] for each in self.lists]

    def names(self) -> list[str]:
        return list(dict.fromkeys(name for each in self._columns() for name in each.names))

    def at(self, end: str) -> dict[str, None]:
        return dict.fromkeys(name for each in self.routes for name in each.keys[end].names)

    def _choose_keys(self) -> None:
        """A list with an id and a town is joined by the column that the routes use."""
        known = {folded(name) for end in ENDS for name in self.at(end)}

        def hits(names: Names) -> int:
            return len(known.intersection(map(folded, names.names)))

        for each in (each for each in self.lists if each.other_names):
            columns = [each.keys["node"], *each.other_names]
            each.keys["node"] = key = max(columns, key=hits)
            for other in (other for other in columns if other.noun not in ("", key.noun)):
                if key.noun and hits(other):
                    place, label = other.column.locate(0), other.column.label
                    self._options.ask_about(place, label, "names other nodes than the list's own")

    def _orient(self, matrix: Listing) -> None:
        """Its rows are the sources, unless another table shows that they cannot be."""

        def sides(each: Listing) -> list[set[str]]:
            return [set(map(folded, each.keys[end].names)) for end in ENDS]

        rows, columns = sides(matrix)
        starts, stops = set[str](), set[str]()
        for each in (each for each in self.routes if not each.may_turn):
            if each.is_turned and sides(each) == [columns, rows]:
                return matrix.turn()
        for each in self.lists:
            for role in {values.role for values in each.values} | {each.title}:
                side = {"supply": starts, "capacity": starts, "demand": stops}.get(
                    role or "", set()
                )
                side.update(map(folded, each.keys["node"].names))
        is_exact = (rows, columns) == (stops, starts) and starts != stops
        if is_exact or (
            (rows & stops or columns & starts) and not (rows & starts or columns & stops)
        ):
            matrix.turn()
        return None

    def _respell(self, columns: Sequence[Names]) -> None:
        """Case and spacing may differ between two columns. Any other near twins are asked about."""
        first, keys = dict[str, str](), dict[str, str]()
        for column in columns:
            keys |= {name: without_punctuation(name) for name in {*column.names} - keys.keys()}
            counts = Counter(keys[name] for name in column.names)
            for k, name in enumerate(column.names):
                known = first.setdefault(keys[name], name)
                if name == known or self._share_a_partner(name, known):
                    continue
                if counts[keys[name]] == 1 and folded(name) == folded(known):
                    column.names[k] = known
                else:
                    fault = f"{name!r} and {known!r} differ only in case, spacing or punctuation"
                    remedy = f"Spell them alike, or if they are two, give --column {SPELLINGS}=keep"
                    self._options.ask(partial(column.locate_name, k), f"{fault}. {remedy}")

    def _share_a_partner(self, name: str, other: str) -> bool:
        """Then they must be two nodes, or one route would be listed twice."""
        for each in (each for each in self.routes if len(each.keys) == 2):
            for ours, theirs in permutations(each.keys.values()):
                if name in ours.spellings and other in ours.spellings:
                    a, b = (theirs.of_row[ours.of_row == ours.spellings[k]] for k in (name, other))
                    if len(np.intersect1d(a, b)):
                        return True
        return False

    def _find_stages(self) -> None:
        """A kind of node that ends one table and starts another, such as depot, is a hub.

        Where a hub's name is also that of another kind, the kind goes before the name.
        """
        pairs = [[each.keys[end] for end in ENDS] for each in self.routes]
        pairs = [pair for pair in pairs if pair[0].noun != pair[1].noun]
        sent, received = defaultdict[str, set[str]](set), defaultdict[str, set[str]](set)
        for starts, stops in pairs:
            sent[starts.noun].update(starts.names)
            received[stops.noun].update(stops.names)
        middle = sent.keys() & received.keys() - {""}
        kinds = {noun: sent[noun] | received[noun] for noun in {*sent, *received}}
        shared = {
            name for a in kinds for b in kinds if middle and a < b for name in kinds[a] & kinds[b]
        }
        if any(map(str.isdigit, shared)):
            shared.update(*kinds.values())

        def named(noun: str, names: Iterable[str]) -> list[str]:
            return [f"{noun} {name}".strip() if name in shared else name for name in names]

        self.hubs.update(*(named(noun, sent[noun] & received[noun]) for noun in middle))
        for column in (column for pair in pairs for column in pair):
            column.names[:] = named(column.noun, column.names)
        for each in self.lists:
            column = each.keys["node"]
            nouns = [noun for noun in (column.noun, noun_of(each.name)) if noun and noun in kinds]
            is_of_plants = column.role == "source" or each.table == "supply"
            side = received if each.side == "destination" else sent if is_of_plants else {}
            nouns = nouns[:1] or [noun for noun in side if side[noun] and noun not in middle]
            if len(nouns) == 1:
                column.names[:] = named(nouns[0], column.names)
            for name in sorted(shared & {*column.names})[: len(nouns) != 1]:
                self._options.ask(
                    column.place_of(name),
                    f"{name} stands in several stages, and this list does not say which it means. "
                    f"Head its names with one of {', '.join(sorted(filter(None, kinds)))}",
                )

    def settle_hubs(self, given: Iterable[str] | None, *, is_chain: bool) -> None:
        """A name on both sides is one node only if something says so."""
        sources, destinations = map(self.at, ENDS)
        both = sources.keys() & destinations.keys()
        self._find_marked(both)
        if given is not None:
            self.hubs = set(map(str, given))
        checked_hubs(sorted(self.hubs), list(sources), list(destinations))
        is_said = given is not None or self.is_marked
        self.two_sided = both - self.hubs
        if is_chain and not is_said:  # there, goods pass through every node
            self.two_sided &= self._headed("source") & self._headed("destination")
        if self.two_sided and not is_said and not self._are_plainly_two():
            names = [name for name in sources if name in self.two_sided]
            hubs = shell_word(",".join(name for name in sources if name in both))
            self._options.ask(
                next(each for each in self._columns() if names[0] in each.names).place_of(names[0]),
                f"is {some(names)} a hub? It has routes in and out. If goods pass through, give "
                f"--hubs {hubs}. For an unrelated source and destination of one name, leave it "
                "out of that list, or give --hubs none",
            )

    def check_bare_lists(self, listings: list[Listing]) -> None:
        """A list with no values may be one of closed routes or sites, for all that we know."""
        options, mentions = self._options, list(self._mentions)
        for each in (each for each in listings if not each.values and len(each.rows)):
            is_plain = each.table in ("supply", "demand", "sites", "stock")
            is_plain |= each.has_routes and not any(other.values for other in self.routes)
            is_plain |= any(options.ignores(label, [each.name]) for label in each.block.header)
            if "node" in each.keys:
                mentions.append(each.keys["node"])
                is_plain |= each.keys["node"].noun in _HUBS
            if not (is_plain or each.keys.keys() == {"product"} or options.questions):
                remedy = f"Give {flag(each.name, None)}" if each.name else "Delete it"
                options.ask(each.block.locate(), f"this list has names and no values. {remedy}")
        known = self.at("source") | self.at("destination")
        for names in mentions:
            for name in [name for name in names.names if name not in known][:1]:
                options.ask(names.place_of(name), f"no route has {name!r:.60} at either end")

    def _find_marked(self, both: set[str]) -> None:
        for each in (*self.lists, *self.routes):
            column = each.keys.get("node") or each.keys["source"]
            if "node" in each.keys and column.noun in _HUBS:
                self.hubs.update(both.intersection(column.names))
            for values in each.values:
                if values.role == "hub":
                    marked = np.unique(
                        column.of_row[(read_flags(values) == 1) & (column.of_row >= 0)]
                    )
                    self.hubs.update(column.names[k] for k in marked.tolist())
                    self.is_marked = True
                elif values.role in ("amount", "supply", "demand") and "node" in each.keys:
                    self.hubs.update(both.intersection(column.names) if is_signed(values) else ())

    def _headed(self, end: str) -> set[str]:
        """The names under a header such as plant, or else such as customer."""
        columns = [each.keys["node"] for each in self.lists]
        columns += [each.keys[end] for each in self.routes if each.keys[end].noun]
        return {name for column in columns if column.role == end for name in column.names}

    def _are_plainly_two(self) -> bool:
        """Each side has its own numbers, or a route from a name to itself has a price."""
        if self._is_ours or any(each.is_complete for each in self.routes):
            return True
        priced, index = set[str](), {name: k for k, name in enumerate(self.two_sided)}
        are_numbers = all(map(str.isdigit, index))
        for each in self.routes:
            starts, stops = (each.keys[end] for end in ENDS)
            if are_numbers and "" != starts.noun != stops.noun != "":
                return True
            codes = starts.codes(index)
            rows = np.flatnonzero((codes == stops.codes(index)) & (codes >= 0)).tolist()
            for values in (v for v in each.values if v.role in ("cost", "unit_cost", "fixed_cost")):
                cells = {starts.name(row): name_of(values.cells[row]) for row in rows}
                priced.update(
                    name for name, cell in cells.items() if cell not in ("0", "inf", *DASHES)
                )
        return priced == self.two_sided or bool(are_numbers and priced)


def without_punctuation(name: str) -> str:
    """Between two digits it counts, since 1.12 is not 11.2."""
    text = _MARKUP.sub("", folded(unicodedata.normalize("NFKC", name)))
    return re.sub(r"(?<!\d)[-.,;:'’_ ]+|[-.,;:'’_ ]+(?!\d)", "", text) or name


def _is_ours(routes: Listing) -> bool:
    """Every release wrote one table with these headers, and its first row and column in full."""
    starts, stops, header = routes.keys["source"], routes.keys["destination"], routes.block.header
    if header[:2] not in _OWN_ENDS or header[2:4] != ["unit_cost", "fixed_cost"]:
        return False
    counts = [np.count_nonzero(each.of_row == 0) for each in (starts, stops)]
    return {"supply", "demand"} <= {*header} and counts == [len(stops.names), len(starts.names)]
