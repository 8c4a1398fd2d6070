"""GraphML and GEXF. NetworkX ignores GraphML's default values and drops nested graphs."""

import re
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

from ..files import Contents
from .edges import Edges, from_attributes


def read_graphml(contents: Contents) -> Edges:
    root = _parse(contents, "GraphML graph")
    graph = _first_graph(contents, root)
    if graph.find(".//hyperedge") is not None:
        raise contents.error("it has hyperedges, which join more than two nodes. Give plain edges.")
    keys = root.findall("key")
    titles = {key.get("id"): key.get("attr.name", key.get("id", "")).lower() for key in keys}
    defaults = {
        kind: {
            titles[key.get("id")]: key.findtext("default", "").strip()
            for key in keys
            if key.get("for", "all") in (kind, "all") and key.findtext("default", "").strip()
        }
        for kind in ("node", "edge")
    }

    def attributes(element: Element) -> dict[str, str]:
        found = dict(defaults[element.tag])
        if shown := element.findtext("data//NodeLabel", "").strip():  # as yEd writes labels
            found["label"] = shown
        if "weight" in element.attrib:
            found["weight"] = element.attrib["weight"]
        for data in element.findall("data"):
            if value := (data.text or "").strip():
                found[titles.get(data.get("key"), data.get("key", "").lower())] = value
        return found

    edges = [(*_ends(contents, edge), attributes(edge)) for edge in graph.iter("edge")]
    linked = {end for edge in edges for end in edge[:2]}
    boxes = {node.get("id") for node in graph.iter("node") if node.find("graph") is not None}
    if boxes:
        contents.note("its nested graphs were merged into one.")
    nodes = [(node.get("id", ""), attributes(node)) for node in graph.iter("node")]
    kept = [node for node in nodes if node[0] in linked or node[0] not in boxes]
    return from_attributes(contents, "GraphML", kept, edges)


def read_gexf(contents: Contents) -> Edges:
    graph = _first_graph(contents, _parse(contents, "GEXF graph"))
    titles: dict[tuple[str | None, str | None], str] = {}
    defaults: dict[str | None, dict[str, str]] = {}
    for group in graph.findall("attributes"):
        for attribute in group.findall("attribute"):
            title = attribute.get("title", "").lower()
            titles[group.get("class"), attribute.get("id")] = title
            if default := attribute.findtext("default", "").strip():
                defaults.setdefault(group.get("class"), {})[title] = default

    def attributes(element: Element) -> dict[str, str]:
        found = dict(defaults.get(element.tag, {}))
        for value in element.findall("attvalues/attvalue"):
            key = value.get("for", value.get("id", ""))
            found[titles.get((element.tag, key), key)] = value.get("value", "")
        return found | {key: element.attrib[key] for key in ("label", "weight") if element.get(key)}

    if graph.get("mode") == "dynamic":
        contents.note("the graph changes in time; all its edges were taken together.")
    nodes = [(node.get("id", ""), attributes(node)) for node in graph.iter("node")]
    edges = [(*_ends(contents, edge), attributes(edge)) for edge in graph.iter("edge")]
    return from_attributes(contents, "GEXF", nodes, edges)


def _parse(contents: Contents, format: str) -> Element:
    if "<!ENTITY" in contents.text:
        raise contents.error("it defines XML entities, which are not expanded. Remove them.")
    with contents.library(format):
        # The text is decoded already, whatever its declaration says.
        root = ElementTree.fromstring(re.sub(r"\A\s*<\?xml[^>]*>", "", contents.text))
    for element in root.iter():
        element.tag = element.tag.rpartition("}")[2]
    return root


def _first_graph(contents: Contents, root: Element) -> Element:
    graphs = root.findall("graph")
    if not graphs:
        raise contents.error("it holds no graph element.")
    if len(graphs) > 1:
        contents.warn(f"it holds {len(graphs):,} graphs; read the first. Give each its own file.")
    return graphs[0]


def _ends(contents: Contents, edge: Element) -> tuple[str, str]:
    if not {"source", "target"} <= set(edge.attrib):
        raise contents.error("one of its edges has no source or no target.")
    return edge.attrib["source"], edge.attrib["target"]
