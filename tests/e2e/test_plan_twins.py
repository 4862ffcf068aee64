"""The planner's shared backups where two routers have parallel links."""
import json

import pytest
import yaml

from harness import swerve_json

MBIT = 1_000_000
NUMBERING = {
    "numbered": ({}, {}),
    "unnumbered": ({"unnumbered": True}, {"unnumbered": True}),
    "first unnumbered": ({"unnumbered": True}, {}),
    "second unnumbered": ({}, {"unnumbered": True}),
}


@pytest.fixture(params=NUMBERING)
def twins(request):
    def between(ends, first=None, second=None):
        return [{"between": list(ends), **numbering, **(more or {})}
                for numbering, more in zip(NUMBERING[request.param], (first, second))]

    return between


@pytest.fixture
def plan(tmp_path):
    """Plans LSPs of 100 Mbit/s from a to c. The file that it writes must plan the same."""

    def run(links, count=1, against=("links",), nodes=None):
        given, written = tmp_path / "given.yaml", tmp_path / "written.yaml"
        given.write_text(json.dumps({
            "nodes": nodes or sorted({end for link in links for end in link["between"]}),
            "links": links,
            "lsps": [{"name": f"lsp{i}", "from": "a", "to": "c", "bandwidth": "100M",
                      "protection": {"method": "shared-backup", "against": against}}
                     for i in range(count)]}))
        result = swerve_json("plan", given, "--write", written)
        assert swerve_json("plan", written) == result
        summary = result["summary"]
        assert (summary["down"], summary["without_backup"], summary["lost"]["link"]) == (0, 0, 0)
        assert summary["overloaded_links"] == 0
        return result, yaml.safe_load(written.read_text())

    return run


def reserved(result):
    """Working and backup Mbit/s on each link, from its first end to its second."""
    return [(row["working"] / MBIT, row["backup"] / MBIT) for row in result["links"][::2]]


@pytest.mark.parametrize("metrics", [(10, 10), (1, 50), (50, 1)])
def test_a_backup_takes_the_other_twin(plan, twins, metrics):
    costs = [{"metric": metric} for metric in metrics]
    result, _ = plan(twins("ab", *costs) + twins("bc", *reversed(costs)))
    assert sorted(reserved(result)[:2]) == sorted(reserved(result)[2:]) == [(0, 100), (100, 0)]


def test_a_twin_that_is_too_small_carries_nothing(plan, twins):
    result, _ = plan(twins("ac", {"metric": 1, "bandwidth": "50M"}) + [
        {"between": ["a", "d"]}, {"between": ["d", "c"]}])
    assert reserved(result) == [(0, 0), (100, 0), (0, 100), (0, 100)]


def test_twins_that_are_just_large_enough_are_both_filled(plan, twins):
    result, _ = plan(twins("ac", {"bandwidth": "200M"}, {"bandwidth": "200M"}), count=2)
    assert [working + backup for working, backup in reserved(result)] == [200, 200]


def test_the_path_avoids_the_cheaper_twin_that_shares_a_risk_with_every_backup(plan, twins):
    result, _ = plan(twins("ac", {"metric": 1, "srlgs": [1, 2]}, {"srlgs": [2]}) + [
        {"between": ["a", "d"], "srlgs": [1]}, {"between": ["d", "c"]}], against=["srlgs"])
    assert result["summary"]["lost"]["srlg"] == 0
    assert reserved(result)[0] == (0, 0)


def test_the_backup_avoids_the_cheaper_twin_that_shares_a_risk_with_the_path(plan, twins):
    result, _ = plan(twins("ab", {"metric": 1, "srlgs": [1]}) + [
        {"between": ["b", "c"]}, {"between": ["a", "c"], "srlgs": [1]}], against=["srlgs"])
    assert reserved(result) == [(0, 0), (0, 100), (0, 100), (100, 0)]


def test_only_routes_that_can_be_named_are_written(plan):
    def written_routes(links, **options):
        (lsp,) = plan(links, **options)[1]["lsps"]
        return lsp.get("path"), lsp["protection"].get("segments")

    unnumbered = [{"between": ["a", "b"], "unnumbered": True}] * 2 + [{"between": ["b", "c"]}]
    assert written_routes(unnumbered + [{"between": ["a", "c"]}]) == (["c"], None)
    assert written_routes(unnumbered + [{"between": ["b", "c"]}]) == (None, None)

    numbered = [{"between": ["a", "c"], "addresses": [f"172.16.{i}.1/24", f"172.16.{i}.2/24"]}
                for i in (1, 2)]
    (working,), ((_, backup),) = written_routes(numbered)
    assert {working, backup["strict"]} == {"172.16.1.2", "172.16.2.2"}
    assert written_routes(numbered, nodes=["a", "c", "172.16.1.2", "172.16.2.2"]) == (None, None)
