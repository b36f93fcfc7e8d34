import os
import subprocess
import sys
import zipfile
from pathlib import Path

from hatchling.build import build_wheel

USE = """
import gathersim, engine, robots, scenarios
from scenarios.commands import main
print(*(module.__file__ for module in (gathersim, engine, robots, scenarios)), sep="\\n")
assert gathersim.Scenario.load("slowest").simulate().outcome == "gathered"
assert main(["view", "slowest", "--screenshot", "picture.png"]) == 0
"""


def test_the_wheel_works_outside_the_checkout(tmp_path, monkeypatch):
    monkeypatch.chdir(Path(__file__).parents[1])
    with zipfile.ZipFile(tmp_path / build_wheel(str(tmp_path))) as wheel:
        wheel.extractall(site := tmp_path / "site")
    environment = os.environ | {"PYTHONPATH": str(site)}
    printed = subprocess.check_output(
        [sys.executable, "-c", USE], cwd=tmp_path, env=environment, text=True
    )
    assert [Path(file).parents[1] for file in printed.splitlines()] == [site] * 4
