"""networkx graphs: an instance as a directed multigraph, and flows between ports as a bipartite one."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

import networkx

from coflowcert.model.coflow import Coflow, checked_name
from coflowcert.model.errors import InputError
from coflowcert.model.instance import Instance
from coflowcert.model.names import Name, shown

_TERMS = ("weight", "release", "deadline")


def instance_graph(instance: Instance) -> networkx.MultiDiGraph:
    """A node is a sender where an edge leaves it, and a receiver where one arrives."""
    coflows = instance.coflows()
    terms = {coflow.id: {key: getattr(coflow, key) for key in _TERMS} for coflow in coflows}
    graph = networkx.MultiDiGraph(coflows=terms)
    graph.add_edges_from((u, v, {"coflow": c.id, "size": size}) for c in coflows for u, v, size in c.flows)
    return graph


def instance_from_graph(graph: networkx.DiGraph) -> Instance:
    if not isinstance(graph, networkx.DiGraph):
        raise InputError(f"expected a directed networkx graph, not {type(graph).__name__}")
    terms = graph.graph.get("coflows", {})
    if not isinstance(terms, Mapping):
        raise InputError('graph.graph["coflows"] must map each id to its weight, release and deadline')
    coflows = {str(name): _coflow(name, given) for name, given in terms.items()}
    flows: dict[str, list[tuple[Name, Name, int]]] = {name: [] for name in coflows}
    for sender, receiver, edge in graph.edges(data=True):
        if missing := [key for key in ("coflow", "size") if key not in edge]:
            raise InputError(f"the edge {shown(sender)} -> {shown(receiver)} has no attribute {missing[0]}")
        if misplaced := [key for key in _TERMS if key in edge]:
            raise InputError(
                f"the edge {shown(sender)} -> {shown(receiver)} has a {misplaced[0]}, "
                'which belongs to its coflow, in graph.graph["coflows"]'
            )
        name = checked_name(edge["coflow"])
        coflows.setdefault(str(name), Coflow(name, []))
        flows.setdefault(str(name), []).append((sender, receiver, edge["size"]))
    return Instance.build(replace(coflow, flows=flows[name]) for name, coflow in coflows.items())


def _coflow(name: Name, terms: Any) -> Coflow:
    if not isinstance(terms, Mapping) or terms.keys() - set(_TERMS):
        raise InputError(f"coflow {shown(name)} must have a dict with no keys but {', '.join(_TERMS)}")
    return Coflow(name, [], **terms)


def port_graph(flows: Iterable[tuple[Name, Name, Name, int]]) -> networkx.MultiGraph:
    """From ``(coflow, sender, receiver, size)``. Nodes have networkx's ``bipartite`` attribute."""
    graph = networkx.MultiGraph()
    for coflow, sender, receiver, size in flows:
        graph.add_node(("sender", sender), bipartite=0)
        graph.add_node(("receiver", receiver), bipartite=1)
        graph.add_edge(("sender", sender), ("receiver", receiver), coflow=coflow, size=size)
    return graph
