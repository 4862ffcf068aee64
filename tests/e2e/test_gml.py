"""GML files, in the forms that other tools write. Each gives what the same GraphML gives."""
import re
from xml.etree import ElementTree

import pytest

from harness import public_data, swerve, swerve_json

GRAPHML = """<graphml>
<key id="l" for="node" attr.name="label"/>
<key id="x" for="node" attr.name="Longitude"/><key id="y" for="node" attr.name="Latitude"/>
<graph edgedefault="undirected">
<node id="0"><data key="l">AT&amp;T [west] #1</data>
  <data key="x">-74.5</data><data key="y">40</data></node>
<node id="1"><data key="l">Zürich</data></node>
<node id="2"><data key="l">Zürich</data></node>
<node id="3"><data key="l">None</data></node>
<node id="4"/>
<edge source="0" target="1"/><edge source="0" target="1"/><edge source="1" target="2"/>
<edge source="2" target="2"/><edge source="2" target="0"/><edge source="2" target="3"/>
</graph></graphml>"""

ZOO = """graph [
  Source "a map, page 2"
  label "Example"
  node [
    id 0
    label "AT&T [west] #1"
    Longitude -74.5
    Latitude 40
  ]
  node [ id 1 label "Zürich" geocode_id "7" ]
  node [ id 2 label "Zürich" ]
  node [ id 3 label "None" hyperedge 1 ]
  node [ id 4 ]
  edge [ source 0 target 1 id "e0" ]
  edge [ source 0 target 1 LinkSpeedRaw 10000000000.0 ]
  edge [ source 1 target 2 ]
  edge [ source 2 target 2 ]
  edge [ source 2 target 0 ]
  edge [ source 2 target 3 ]
]
"""
EDGES = "".join(re.findall(r"  edge .*\n", ZOO))


def edited(*changes):
    text = ZOO
    for old, new in changes:
        assert old in text
        text = text.replace(old, new)
    return text


FORMS = {
    "the Zoo's": ZOO,
    "networkx's": edited(("graph [", "graph [ multigraph 1"), ("&", "&#38;"), ("ü", "&#252;"),
                         ("-74.5", "-7.45E1"), ("target 1", "target 1 key 0 weight +INF")),
    "igraph's": edited(("graph [", 'Creator "igraph"\nVersion 1\ngraph\n[\n  directed 0'),
                       ("label", "name"), ("&", "&amp;"), ("id 4", 'id 4 name "" Longitude NaN')),
    "yEd's": edited(("graph [", 'Creator\t"yFiles"\ngraph\n[\nhierarchic\t1\ndirected\t1'),
                    ("ü", "&uuml;"), ("T [west", "T\n[west"),
                    ("id 4 ]", 'id 4 gid 5 ] node [ id 5 label "Site" isGroup 1 ]'),
                    ("id 1 ", 'id 1 LabelGraphics [ label "x" id 9 ] '),
                    ("target 3", "target 3 graphics [ Line [ point [ x 1.0 ] point [ x 2 ] ] ]")),
    "with both directions": edited(
        ("graph [", "graph [ directed 1"),
        (EDGES, EDGES + re.sub(r"source (\d) target (\d)", r"source \2 target \1", EDGES))),
    "with comments": edited(("graph [", '# "a [ note\n\ngraph [ # ]'), ("id 0", "id 0# first")),
    "with the edges first": edited((EDGES, ""), ("graph [\n", "graph [\n" + EDGES)),
    "on one line": edited(("\n", " "), (" [ ", "["), (" ] ", "]")),
    "with capitals": edited(("graph", "Graph"), ("edge [", "EDGE ["), ("id 2", "ID 2")),
    "with keys like GML's own": edited(("source 1", 'Source "map" source 1 Target "none"')),
    "with hexadecimal entities": edited(("Z", "&#x5A;"), ("ü", "&#xfc;")),
    "from Windows": ZOO.replace("\n", "\r\n").encode("utf-16"),
    "in Latin-1": ZOO.encode("latin-1"),
}


def results_of(folder, text, *options):
    """The plan, the network file that it writes, and its page, which has the coordinates."""
    given, written, page = (folder / name for name in ("network", "written.yaml", "plan.html"))
    given.write_bytes(text if isinstance(text, bytes) else text.encode())
    plan = swerve_json("plan", given, "--write", written, "--html", page, *options)
    return plan, written.read_text(), page.read_text()


def test_labels_become_names_and_twins_stay_and_loops_go(tmp_path):
    plan, _, page = results_of(tmp_path, ZOO)
    assert [(link["from"], link["to"]) for link in plan["links"][::2]] == [
        ("AT-T-west-1", "Z-rich"), ("AT-T-west-1", "Z-rich"), ("Z-rich", "Z-rich-2"),
        ("Z-rich-2", "AT-T-west-1"), ("Z-rich-2", "n3")]
    assert (plan["summary"]["lsps"], plan["summary"]["down"]) == (20, 8)
    assert '"position":[-74.5,40.0]' in page


@pytest.mark.parametrize("form", FORMS)
def test_each_form_gives_what_graphml_gives(tmp_path, form):
    assert results_of(tmp_path, FORMS[form]) == results_of(tmp_path, GRAPHML)


@pytest.mark.parametrize("name", ["Abilene", "AttMpls", "Geant2012", "Cogentco"])
def test_a_public_network_gives_the_same_in_both_formats(tmp_path, name):
    graphml = public_data(f"topologies/zoo-{name}.graphml").read_text()
    root = ElementTree.fromstring(graphml)
    keys = {key.get("id"): key.get("attr.name") for key in root.findall("{*}key")}
    gml = ""
    for kind in "node", "edge":
        for item in root.findall("{*}graph/{*}" + kind):
            pairs = {keys[data.get("key")]: f'"{data.text}"' for data in item} | item.attrib
            gml += f"{kind} [ {' '.join(f'{key} {value}' for key, value in pairs.items())} ]\n"
    assert (results_of(tmp_path, f"graph [\n{gml}]", "--sample", 50)
            == results_of(tmp_path, graphml, "--sample", 50))


@pytest.mark.parametrize("right,wrong,message", [
    ("target 3", "target 9", ":19: target: expected a node that the file lists, not '9'"),
    ("target 3", "", ":19: edge: needs both its ends"),
    ("target 3", "target", ":19: target: has no value"),
    ("target 3", "target 3 target 1", ":19: target: is given twice"),
    ("id 4", "id 3", ":13: node: the node '3' is listed twice"),
    ("id 4", "", ":13: node: has no id"),
    ("id 3", "id 3 isGroup 1", ":19: target: is a group"),
    ("[ id 4 ]", "4", ":13: node: expected a list in brackets, not '4'"),
    ("id 4 ]", "id 4", ":14: edge: is inside the list of line 13, which lacks a ']'"),
    ("id 4 ]", "id 4 ] ]", ":14: edge: is outside the graph"),
    ("id 4 ]", "id 4 ] ] ]", ":13: file: this ']' closes no list"),
    ("target 3 ]", "target 3", ":1: graph: the file ends before this list's ']'"),
    ('"e0"', '"e0', ":14: id: its string has no closing quote"),
    ("-74.5", "-74 30", ":7: node: expected a key such as 'node' or 'label', not '30'"),
    ("\n]\n", "\n]\ngraph [ ]", ":21: graph: is the file's second graph"),
    ("id 4", "id 4 " + "a [ " * 31, ":13: a: is nested deeper than the limit of 32 lists"),
    pytest.param("None", "x" * 65537, ":12: label: is longer than the limit of 64 KiB", id="long"),
    pytest.param(ZOO, "graph [ ]", ":1: graph: lists no nodes", id="empty"),
    pytest.param(ZOO, 'Creator "yFiles"', ":1: file: is GML, but has no 'graph", id="no graph"),
])
def test_a_mistake_is_named_with_its_file_and_line(tmp_path, right, wrong, message):
    path = tmp_path / "wrong.gml"
    path.write_text(edited((right, wrong)))
    assert f"{path}{message}" in swerve("check", path, status=2).stderr
