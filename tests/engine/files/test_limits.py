import re

import pytest

from engine.common import limits

CONSTANTS = {name: value for name, value in vars(limits).items() if name.isupper()}


@pytest.mark.parametrize("name", CONSTANTS)
def test_every_limit_stands_in_the_manual(request, name):
    page = (request.config.rootpath / "docs" / "limits.md").read_text("utf-8")
    table = page.partition("\n## ")[0]
    scales = {"": 1, " MiB": 2**20, " GiB": 2**30}
    found = re.findall(r"(\d[\d,]*(?:e\d+)?)( [MG]iB)?", table)
    assert CONSTANTS[name] in [float(n.replace(",", "")) * scales[unit] for n, unit in found]
