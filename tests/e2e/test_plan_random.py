"""Whatever `swerve check` accepts is planned. SWERVE_SEEDS=N tries the seeds up to N."""
import json
import os

import pytest

from harness import swerve, swerve_json
from random_networks import METHODS, RandomNetwork

SEEDS = range(int(os.environ.get("SWERVE_SEEDS", len(METHODS))))


def island_of(router, links):
    island = {router}
    for _ in links:
        island.update(*(link["between"] for link in links if island & set(link["between"])))
    return island


def assert_fits(plan, network):
    links = network["links"]
    assert [lsp["name"] for lsp in plan["lsps"]] == [lsp["name"] for lsp in network.get("lsps", [])]
    for lsp in plan["lsps"]:
        assert (lsp["state"] == "down") == bool(lsp["reason"]) == (lsp["path"] == []), lsp
        if lsp["state"] == "up":
            assert (lsp["path"][0], lsp["path"][-1]) == (lsp["from"], lsp["to"])
        for path in lsp["path"], *(backup["path"] for backup in lsp["backups"]):
            assert len(set(path)) == len(path), lsp
            for hop in zip(path, path[1:]):
                assert any(set(hop) == set(link["between"]) for link in links), lsp
    for link in plan["links"]:
        assert link["working"] + link["backup"] <= link["capacity"], link
    for index, failure in enumerate(plan["failures"]):
        left = [link for number, link in enumerate(links)
                if number != index and failure.get("node") not in link["between"]
                and failure.get("srlg") not in link.get("srlgs", [])]
        cut_off = [lsp["name"] for lsp in plan["lsps"]
                   if lsp["state"] == "up" and failure.get("node") not in (lsp["from"], lsp["to"])
                   and lsp["to"] not in island_of(lsp["from"], left)]
        assert cut_off == [name for loss in failure["losses"] if "cuts" in loss["reason"]
                           for name in loss["lsps"]], failure


@pytest.mark.parametrize("seed", SEEDS)
def test_a_valid_file_is_planned_and_so_is_what_the_plan_writes(tmp_path, seed):
    network = RandomNetwork(seed).file
    given, written, page = (tmp_path / name for name in ("given.yaml", "written.yaml", "plan.html"))
    given.write_text(json.dumps(network))
    contents = swerve_json("check", given)
    assert f"LSPs: {contents['lsps']}." in swerve("plan", given).stdout

    for options in ["--compare"], ["--protection", METHODS[seed % len(METHODS)]]:
        plan = swerve_json("plan", given, *options, "--html", page, "--write", written)
        assert_fits(plan, network)
        assert f'"method":"{plan["summary"]["method"]}"' in page.read_text()
        assert swerve_json("check", written) == contents
        again = swerve_json("plan", written)
        assert_fits(again, network)
        assert again["lsps"] == plan["lsps"]
        assert again["failures"] == plan["failures"]


@pytest.mark.parametrize("seed", SEEDS)
def test_an_imported_graph_gets_the_capacity_that_its_plan_needs(tmp_path, seed):
    network = RandomNetwork(seed).file
    given, written = tmp_path / "given.gml", tmp_path / "written.yaml"
    nodes = "".join(f'node [ id "{name}" ]' for name in network["nodes"])
    edges = "".join('edge [ source "{}" target "{}" ]'.format(*link["between"])
                    for link in network["links"])
    given.write_text(f"graph [ {nodes} {edges} ]")
    plan = swerve_json("plan", given, "--protection", METHODS[seed % len(METHODS)],
                       "--write", written)
    reachable = sum(len(island_of(name, network["links"])) - 1 for name in network["nodes"])
    for summary in plan["summary"], swerve_json("plan", written)["summary"]:
        assert summary["lsps"] - summary["down"] == reachable


@pytest.mark.parametrize("seed", SEEDS)
def test_a_shared_backup_survives_every_link_of_its_path(tmp_path, seed):
    network = RandomNetwork(seed).file
    network["links"] = [{key: link[key] for key in ("between", "metric", "srlgs", "unnumbered")
                         if key in link} for link in network["links"]]
    network["bypasses"] = []
    network["lsps"] = [{"name": lsp["name"], "from": lsp["from"], "to": lsp["to"],
                        "bandwidth": "100M", "protection": "shared-backup"}
                       for lsp in network.get("lsps", [])]
    given = tmp_path / "given.yaml"
    given.write_text(json.dumps(network))
    plan = swerve_json("plan", given)
    losses = [loss for row in plan["failures"] if "link" in row for loss in row["losses"]]
    lost = {name for loss in losses for name in loss["lsps"]}
    assert lost == {name for loss in losses if "cuts" in loss["reason"] for name in loss["lsps"]}
    assert lost == {lsp["name"] for lsp in plan["lsps"] if lsp["path"] and not lsp["backups"]}
