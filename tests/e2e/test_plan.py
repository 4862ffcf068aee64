"""`swerve plan`, with its figures counted afresh from the routes that it reports."""
import os
import shutil
from collections import Counter, defaultdict

import pytest
from selenium import webdriver
from selenium.webdriver.chrome.service import Service
from selenium.webdriver.common.by import By

from harness import ROOT, public_data, swerve, swerve_json

HOSTILE = "</script><img src=x onerror=document.title=1>"
SMALL = f"""
nodes: [a, b, c, d, e, stub, island]
links:
  - {{between: [a, b]}}
  - {{between: [b, c], srlgs: [7]}}
  - {{between: [c, d]}}
  - {{between: [a, e], metric: 30, srlgs: [7]}}
  - {{between: [e, d], metric: 30, bandwidth: 1G}}
  - {{between: [d, stub]}}
lsps:
  - {{name: blue, from: a, to: d, bandwidth: 2G, protection: facility}}
  - {{name: "{HOSTILE}", from: d, to: stub, bandwidth: 1M}}
  - {{name: marooned, from: a, to: island}}
"""


@pytest.fixture
def small(tmp_path):
    path = tmp_path / "small.yaml"
    path.write_text(SMALL)
    return path


def arcs(path):
    return list(zip(path, path[1:]))


def failure(plan, **name):
    return next(row for row in plan["failures"] if name.items() <= row.items())


def test_it_says_what_is_lost_and_why_and_what_is_overloaded(small):
    plan = swerve_json("plan", small)
    assert [lsp["path"] for lsp in plan["lsps"]] == [list("abcd"), ["d", "stub"], []]
    assert "no path" in plan["lsps"][2]["reason"]
    for name, affected, reason in (
        ({"link": ["b", "c"]}, 1, None),
        ({"node": "c"}, 1, None),
        ({"node": "d"}, 0, None),
        ({"link": ["e", "d"]}, 0, None),
        ({"link": ["d", "stub"]}, 1, "cuts"),
        ({"srlg": 7}, 1, "cuts"),
    ):
        row = failure(plan, **name)
        assert (row["affected"], row["lost"]) == (affected, 1 if reason else 0), name
        assert all(reason in loss["reason"] for loss in row["losses"])
    (link,) = (row for row in plan["links"] if (row["from"], row["to"]) == ("e", "d"))
    assert (link["worst_load"], link["capacity"], plan["summary"]["overloaded_links"]) == (
        2e9,
        1e9,
        1,
    )
    assert "the failure cuts the network" in swerve("plan", small).stdout


def test_the_lsps_of_a_router_with_no_link_are_down_and_it_says_why(small):
    small.write_text(SMALL + "  - {name: stranded, from: island, to: a}\n")
    assert [(lsp["state"], lsp["reason"]) for lsp in swerve_json("plan", small)["lsps"][2:]] == [
        ("down", "no path to island: island has no link"),
        ("down", "no path to a: island has no link"),
    ]


def test_a_path_passes_its_branch_routers_before_a_tail_that_is_nearer(tmp_path):
    path = tmp_path / "triangle.yaml"
    path.write_text("""
nodes: [a, b, c]
links:
  - {between: [a, c], metric: 1, addresses: [10.1.0.1/24, 10.1.0.2/24]}
  - {between: [a, b]}
  - {between: [b, c]}
lsps:
  - {name: blue, from: a, to: c, protection: {method: 1+1, segments: [[b, c]]}}
  - {name: looped, from: a, to: c, path: [10.1.0.2, b, c]}
""")
    blue, looped = swerve_json("plan", path)["lsps"]
    assert (blue["path"], looped["reason"]) == (list("abc"), "no path to c along the given hops")


def test_a_network_with_addresses_from_the_benchmarking_range_plans_the_same(small):
    usual = swerve_json("plan", small)
    small.write_text(SMALL.replace("[a, b]}", "[a, b], addresses: [198.18.0.1/24, 198.18.0.2/24]}"))
    assert swerve_json("plan", small) == usual


def test_every_method_survives_every_link_and_sharing_is_cheapest():
    network = public_data("topologies/sndlib-nobel-us.txt")
    rows = {row["method"]: row for row in swerve_json("plan", network, "--compare")["comparison"]}
    assert rows.pop("none")["lost"]["link"] == 195
    assert {name: row["lost"]["link"] for name, row in rows.items() if row["lost"]["link"]} == {}
    assert rows["facility"]["lost"]["node"] == rows["1+1"]["lost"]["node"] == 0
    assert rows["shared-backup"]["backup"] < rows["shared-mesh"]["backup"] < rows["1+1"]["backup"]


@pytest.mark.parametrize(
    "name,options",
    [
        ("zoo-Geant2012.graphml", ["--sample", "400"]),
        ("zoo-AttMpls.graphml", []),
        ("sndlib-abilene.txt", []),
    ],
)
def test_facility_backup_loses_an_lsp_only_to_a_cut(name, options):
    plan = swerve_json("plan", public_data("topologies") / name, *options)
    links = [(row["from"], row["to"]) for row in plan["links"][::2]]
    for index, row in enumerate(plan["failures"]):
        island = {lsp[end]: {lsp[end]} for lsp in plan["links"] for end in ("from", "to")}
        for number, (a, b) in enumerate(links):
            if number != index and row.get("node") not in (a, b):
                joined = island[a] | island[b]
                island.update(dict.fromkeys(joined, joined))
        assert row["lost"] == sum(
            lsp["to"] not in island[lsp["from"]]
            for lsp in plan["lsps"]
            if row.get("node") not in (lsp["from"], lsp["to"])
        ), row


def test_the_routers_reserve_what_a_brute_force_count_needs_and_that_beats_rerouting():
    network = public_data("topologies/sndlib-nobel-us.txt")
    plan = swerve_json("plan", network, "--protection", "shared-backup")
    moved = defaultdict(Counter)
    for lsp in plan["lsps"]:
        for arc in arcs(lsp["backups"][0]["path"]):
            moved[arc].update({frozenset(link): lsp["bandwidth"] for link in arcs(lsp["path"])})
    for link in plan["links"]:
        assert link["backup"] == pytest.approx(
            max(moved[link["from"], link["to"]].values(), default=0)
        )
    shortest = swerve_json("plan", network, "--protection", "none")["summary"]["working"]
    # With the fewest hops, and backups rerouted one by one until none moves, the ratio is 0.766.
    assert plan["summary"]["working"] + plan["summary"]["backup"] <= 1.766 * shortest


def test_the_lab_runs_what_it_writes_and_reserves_the_same(lab, tmp_path):
    written = tmp_path / "planned.yaml"
    plan = swerve_json(
        "plan",
        public_data("topologies/zoo-Abilene.graphml"),
        "--protection",
        "shared-backup",
        "--sample",
        "25",
        "--write",
        written,
    )
    lab.up(written.read_text().replace('interval: "50ms"', 'interval: "500ms"'))
    for name in {link["from"] for link in plan["links"]}:
        links = [link for link in plan["links"] if link["from"] == name]
        assert [(row["working"], row["backup"]) for row in lab[name].show("te")["interfaces"]] == [
            (link["working"], link["backup"]) for link in links
        ]


@pytest.mark.parametrize("example", ["facility", "gmpls", "segments", "shared-backup"])
def test_a_written_file_plans_the_same(tmp_path, example):
    written = tmp_path / "again.yaml"
    first = swerve_json("plan", ROOT / "examples" / f"{example}.yaml", "--write", written)
    assert swerve_json("plan", written) == first


def test_too_much_is_refused_with_what_to_do_instead(small):
    assert (
        "--sample 10000"
        in swerve("plan", public_data("topologies/zoo-Kdl.graphml"), status=2).stderr
    )
    for words in ["--protection", "magic"], ["--write", small], ["--html", "/no/such/folder/x"]:
        assert swerve("plan", small, *words, status=2).stdout == ""
    assert small.read_text() == SMALL


@pytest.fixture
def browser(tmp_path):
    options = webdriver.ChromeOptions()
    options.binary_location = shutil.which("chromium")
    for flag in (
        "headless",
        "disable-gpu",
        "disable-background-networking",
        "disable-component-update",
        "host-resolver-rules=MAP * ~NOTFOUND",
        "window-size=1300,900",
        f"user-data-dir={tmp_path}/profile",
        *["no-sandbox"] * (os.geteuid() == 0),
    ):
        options.add_argument("--" + flag)
    with webdriver.Chrome(service=Service(shutil.which("chromedriver")), options=options) as driver:
        yield driver


def test_a_click_on_the_page_moves_the_traffic_and_names_stay_text(small, browser):
    page = small.with_suffix(".html")
    swerve("plan", small, "--html", page)
    browser.get(page.as_uri())

    def find(selector):
        return browser.find_elements(By.CSS_SELECTOR, selector)

    def states():
        return [link.get_attribute("class").removeprefix("link ") for link in find(".link")]

    find("circle")[2].click()
    assert states() == ["more", "failed", "failed", "more", "more", ""]
    assert "affected: 1, lost: 0" in find("#outcome")[0].text
    assert find("#load .over")[0].text.startswith("e d 2 Gbit/s")
    find(".target")[5].click()
    assert states() == [""] * 5 + ["failed"]
    assert HOSTILE in find("#outcome")[0].text and HOSTILE in find("#unprotected")[0].text
    assert find("img") == [] and browser.title.startswith("small.yaml")
    assert browser.get_log("browser") == []
