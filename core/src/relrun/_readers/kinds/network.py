"""The document of kind `network`."""

from collections import Counter
from collections.abc import Mapping
from fractions import Fraction
from typing import Any

from attrs import evolve

from relrun._readers import values
from relrun._readers.figures import FIGURE_KEYS, Defaults, written
from relrun._readers.node_names import NodeNames
from relrun._readers.reading import ELEMENT_SETTINGS, NODE_SETTINGS, Reading, figures_record
from relrun._readers.values import Fault, absent
from relrun._wording import suggestion
from relrun.models import Link, Network, NetworkModel, Node, Risk
from relrun.models._flow import carried

KEYS = ("directed", "defaults", "nodes", "links", "risks", "source", "terminals", "demand")
LINK_KEYS = dict.fromkeys(("name", "from", "to", "directed", "capacity", "length", *FIGURE_KEYS))
NODE_KEYS = dict.fromkeys(("capacity", "id", "label", "longitude", "latitude", *FIGURE_KEYS))
RISK_KEYS = ("members", *FIGURE_KEYS)
DEFAULT_KEYS = {"link": ("capacity", "length", *FIGURE_KEYS), "node": ("capacity", *FIGURE_KEYS)}


def build(document: Mapping[str, Any], reading: Reading) -> NetworkModel:
    reading.check_keys(document, KEYS)
    usual: dict[str, Mapping[str, Any]] = {"link": {}, "node": {}}
    with reading.checking():
        for part, entry in values.mapping(document.get("defaults"), "defaults", DEFAULT_KEYS).items():
            usual[part] = figures_record(entry, f"defaults.{part}", DEFAULT_KEYS[part])
    directed = values.switch(document.get("directed"), "directed")
    links, ends = _links(document.get("links"), directed, usual["link"], reading)
    nodes = _nodes(document.get("nodes"), ends, usual["node"], reading)
    if not nodes:
        reading.stop_at_problems()
        raise Fault("the network is empty: it has no `links`")
    names = NodeNames(nodes)
    risks = _risks(document.get("risks"), links, nodes, reading)
    question = {**document, **reading.settings}
    source, terminals = None, []
    with reading.checking():
        source = None if absent(question.get("source")) else names.find(question["source"], "the source")
    for terminal in values.sequence(question.get("terminals"), "terminals"):
        with reading.checking():
            terminals.append(names.find(terminal, "the terminal"))
    if isinstance(question.get("terminals"), list) and not question["terminals"]:
        reading.report(
            Fault("`terminals` is empty. Leave it out to ask for every node."), question["terminals"]
        )
    if not absent(question.get("demand")):
        for link in (link for link in links if link.capacity is None):
            reading.report(
                Fault(f"link {link.name!r} has no capacity, which a demand needs"), place=link.place
            )
    with reading.assembling():
        network = NetworkModel(nodes, links, risks=risks, source=source, terminals=terminals or None)
        if absent(asked := question.get("demand")):
            return network
        network = evolve(network, demand=Fraction(0))
        full_capacity = carried(network, links) if "%" in str(asked) else Fraction(0)
        return evolve(network, demand=values.demand(asked, full_capacity))


def _links(
    entries: object, directed: bool, usual: Mapping[str, Any], reading: Reading
) -> tuple[list[Link], dict[str, object]]:
    """The links, and their ends, each with the entry that first names it."""
    defaults = reading.defaults(usual, ELEMENT_SETTINGS)
    listed = values.sequence(entries, "links")
    given = [str(k["name"]) for k in listed if isinstance(k, Mapping) and not absent(k.get("name"))]
    names = _LinkNames(map(values.clean, given))
    links, ends = [], dict[str, object]()
    for entry in listed:
        subject = ""
        try:
            record = _link_record(entry)
            tail, head = values.name(record.get("from"), "`from`"), values.name(record.get("to"), "`to`")
            ends.setdefault(tail, entry)
            ends.setdefault(head, entry)
            one_way = (
                directed if absent(record.get("directed")) else values.switch(record["directed"], "directed")
            )
            name = names.claim(record.get("name"), f"{tail}{'->' if one_way else '-'}{head}")
            subject = f"link {name!r}"
            stated_length = _own_or_usual(record, usual, "length")
            length = None if absent(stated_length) else values.amount(stated_length, "length")
            links.append(
                Link(
                    name,
                    tail,
                    head,
                    defaults.figures(record, length),
                    directed=one_way,
                    capacity=values.capacity(_own_or_usual(record, usual, "capacity")),
                    length=None if length is None else float(length),
                    place=reading.place(entry),
                )
            )
        except Fault as fault:
            reading.report(fault, entry, subject)
    return links, ends


class _LinkNames:
    """Unnamed links are `a-b`, `a-b#2` and so on, avoiding the names that the file gives."""

    def __init__(self, given: Any) -> None:
        self._taken = set(given)
        self._claimed: set[str] = set()
        self._repeats = Counter[str]()

    def claim(self, given: object, usual: str) -> str:
        if not absent(given):
            if (name := values.name(given, "the name")) in self._claimed:
                raise Fault(f"two links are named {name!r}", given)
            self._claimed.add(name)
            return name
        name = usual
        while name in self._taken:
            self._repeats[usual] += 1
            name = f"{usual}#{self._repeats[usual] + 1}"
        self._taken.add(name)
        return name


def _link_record(entry: object) -> Mapping[str, Any]:
    if isinstance(entry, Mapping):
        return values.mapping(entry, "a link", LINK_KEYS)
    if not (isinstance(entry, list | tuple) and len(entry) in (2, 3)):
        raise Fault("a link is [from, to], [from, to, p] or {from: ..., to: ..., ...}", entry)
    return dict(zip(("from", "to", "p"), entry, strict=False))


def _own_or_usual(record: Mapping[str, Any], usual: Mapping[str, Any], key: str) -> object:
    return usual.get(key) if absent(record.get(key)) else record[key]


def _nodes(
    entries: object, ends: Mapping[str, object], usual: Mapping[str, Any], reading: Reading
) -> list[Node]:
    defaults = reading.defaults(usual, NODE_SETTINGS)
    declared = (
        entries.items() if isinstance(entries, Mapping) else [(n, {}) for n in values.sequence(entries, "")]
    )
    nodes: dict[str, Node] = {}
    for key, entry in declared:
        with reading.checking(entry if values.line_of(entry) else key, f"node {str(key)!r}"):
            if (name := values.name(key, "a node")) in nodes:
                raise Fault("it is listed twice", key)
            nodes[name] = Node(name)
            record = figures_record(entry, "a node", NODE_KEYS)
            nodes[name] = _node(name, record, usual, defaults, reading.place(key))
    with reading.checking(usual, "defaults.node"):
        for name, entry in ends.items():
            if name not in nodes:
                nodes[name] = Node(name)
                nodes[name] = _node(name, {}, usual, defaults, reading.place(entry))
    return list(nodes.values())


def _node(
    name: str, record: Mapping[str, Any], usual: Mapping[str, Any], defaults: Defaults, place: str
) -> Node:
    node_id, label = (None if absent(record.get(k)) else values.name(record[k], k) for k in ("id", "label"))
    try:
        position = float(record["longitude"]), float(record["latitude"])
    except (KeyError, TypeError, ValueError):
        position = None
    capacity = values.capacity(_own_or_usual(record, usual, "capacity"))
    figures = defaults.figures(record)
    return Node(name, figures, capacity=capacity, id=node_id, label=label, position=position, place=place)


def _risks(entries: object, links: list[Link], nodes: list[Node], reading: Reading) -> list[Risk]:
    declared = values.mapping(entries, "risks")
    if not declared:
        return []
    link_names, node_names, finder = {k.name for k in links}, {n.name for n in nodes}, NodeNames(nodes)
    risks = []
    for key, entry in declared.items():
        with reading.checking(key, f"risk {str(key)!r}"):
            record = values.mapping(entry, "a risk", RISK_KEYS)
            of_links, of_nodes = [], []
            for member in values.sequence(record.get("members"), "members"):
                name = values.name(member, "a member")
                if name in link_names and name in node_names:
                    raise Fault(
                        f"{name!r} is both a link and a node. Write link:{name} or node:{name}.", member
                    )
                if name in link_names or (
                    name not in node_names and name.removeprefix("link:") in link_names
                ):
                    of_links.append(name if name in link_names else name.removeprefix("link:"))
                elif name in node_names or name.startswith(("id:", "node:")):
                    of_nodes.append(
                        finder.find(name if name in node_names else name.removeprefix("node:"), "member")
                    )
                else:
                    hint = suggestion(name, sorted(link_names | node_names))
                    raise Fault(f"the member {name!r} is neither a link nor a node. {hint}", member)
            figures = Defaults([]).figures(record)
            if figures is None or not (of_links or of_nodes):
                raise Fault("a risk needs figures of its own, such as `q`, and `members`")
            name = values.name(key, "a risk")
            risks.append(Risk(name, figures, links=of_links, nodes=of_nodes, place=reading.place(key)))
    return risks


def to_document(network: Network) -> dict[str, Any]:
    # A NetworkModel remembers whether the question was named, and other terminals may then move the source.
    source, terminals = (
        getattr(network, "_source", network.source),
        getattr(network, "_terminals", network.terminals),
    )
    shared = {link.name for link in network.links} & {node.name for node in network.nodes}
    return _present(
        nodes={
            node.name: _present(id=node.id, label=node.label, capacity=node.capacity, **written(node.figures))
            | dict(zip(("longitude", "latitude"), node.position or (), strict=False))
            for node in network.nodes
        },
        links=[
            {"name": link.name, "from": link.tail, "to": link.head, **written(link.figures)}
            | _present(directed=link.directed or None, capacity=link.capacity, length=link.length)
            for link in network.links
        ],
        risks={
            risk.name: written(risk.figures)
            | {
                "members": [f"link:{name}" if name in shared else name for name in risk.links]
                + [f"node:{name}" if name in shared else name for name in risk.nodes]
            }
            for risk in network.risks
        }
        or None,
        source=source,
        terminals=terminals and list(terminals),
        demand=network.demand,
    )


def _present(**entries: object) -> dict[str, Any]:
    return {key: value for key, value in entries.items() if value is not None}
