import math

import numpy as np
import pytest

import scenarios.studies.paper
from robots.agent import Robot
from scenarios.studies.paper import paper
from scenarios.studies.paper.drawings import DRAWINGS
from scenarios.studies.paper.results import CLAIMS

MOVE = Robot.move


def slow(robot, share=1.0):
    MOVE(robot, 0.98 * share)


def limping(robot, share=1.0):
    MOVE(robot, share * (0.5 if robot.index == 0 else 1))


def fleeing(robot, share=1.0):
    MOVE(robot, -share)


@pytest.fixture(scope="module")
def checked(tmp_path_factory):
    return paper(tmp_path_factory.mktemp("paper") / "new" / "folder")


def findings(checked):
    return {f.quantity: f for result in checked.results for f in result.findings}


def test_the_agents_agree_with_every_result(checked):
    assert checked.agrees
    kinds = [result.kind for result in checked.results]
    assert [kinds.count(kind) for kind in ("Theorem", "Proposition", "Corollary")] == [4, 3, 1]
    text = str(checked)
    assert text.count("agrees") == len(findings(checked)) and "with 8 of 8 results" in text
    assert max(len(line) for line in text.splitlines()[:-1]) <= 100


def test_the_predictions_are_the_closed_forms(checked):
    found = findings(checked)
    for j in (1, 2, 3):
        cosine = math.cos(2 * math.pi * j / 7)
        assert found[f"rate of V_{j}, n-bug"].predicted == pytest.approx(cosine)
        assert found[f"alpha_{j}(2)"].predicted == pytest.approx(math.exp(2 * (cosine - 1)))
        time = found[f"time of V_{j}, N = 7"]
        assert time.predicted == pytest.approx(1 / math.sin(math.pi * j / 7))
        assert 0 < time.measured - time.predicted < time.allowed < 0.01 * time.predicted


def test_every_verdict_can_fail(checked, monkeypatch):
    unshaken = set(findings(checked))
    for sabotage in (slow, limping, fleeing):
        monkeypatch.setattr(Robot, "move", sabotage)
        for check, honest in zip(CLAIMS, checked.results, strict=True):
            if unshaken & {finding.quantity for finding in honest.findings}:
                unshaken -= {f.quantity for f in check().findings if not f.agrees}
    assert not unshaken


def test_six_figures_are_saved_in_two_formats(checked):
    assert len(checked.figures) == 6
    assert sorted(checked.files[0].parent.iterdir()) == sorted(checked.files)
    for png, pdf in zip(checked.files[::2], checked.files[1::2], strict=True):
        assert png.read_bytes().startswith(b"\x89PNG") and pdf.read_bytes().startswith(b"%PDF")


def test_the_rings_in_a_figure_are_measurements(checked, monkeypatch):
    def misses(figure):
        rings = [axes.lines[-1].get_xydata().T for axes in figure.axes]
        return max(np.abs(rate - np.cos(2 * np.pi * j / len(j))).max() for j, rate in rings)

    assert misses(checked.figures["3-rates"]) < 0.004  # dt·|λ − 1|²
    monkeypatch.setattr(Robot, "move", slow)
    assert misses(DRAWINGS["3-rates"]()) > 0.03


def test_the_command_prints_json_and_nothing_else(cli):
    result = cli("paper --json")
    assert (result.status, result.err) == (0, "")
    assert result.json["agrees"] and result.json["files"] == []
    first = result.json["results"][0]
    assert first["name"] == "gathering"
    assert [finding["measured"] for finding in first["findings"][:3]] == [1, 3, 4]


def test_a_disagreement_exits_1(cli, monkeypatch):
    monkeypatch.setattr(Robot, "move", fleeing)
    monkeypatch.setattr(scenarios.studies.paper, "CLAIMS", CLAIMS[:2] + CLAIMS[-1:])
    result = cli("paper --json")
    assert result.status == 1 and not any(each["agrees"] for each in result.json["results"])
    assert result.json["results"][-1]["findings"][0]["measured"] is None
    assert "MISSES" in cli("paper").out


@pytest.mark.parametrize("folder", ["file", "file/below", "taken"])
def test_an_unwritable_folder_is_refused_before_any_run(cli, tmp_path, monkeypatch, folder):
    (tmp_path / "file").touch()
    (tmp_path / "taken" / "3-rates.pdf").mkdir(parents=True)
    monkeypatch.setattr(Robot, "move", lambda *_: pytest.fail("a robot moved"))
    result = cli(f"paper --out {folder}")
    assert (result.status, result.out) == (2, "")
    assert result.err.startswith("error: cannot write") and folder in result.err
