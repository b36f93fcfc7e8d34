import sys
from types import SimpleNamespace

import pytest

from engine.common.notebook import in_notebook

KERNEL, TERMINAL = SimpleNamespace(kernel=object()), SimpleNamespace()


def test_a_plain_program_is_no_notebook_and_loads_no_ipython(monkeypatch):
    monkeypatch.delitem(sys.modules, "IPython", raising=False)
    assert not in_notebook() and "IPython" not in sys.modules


@pytest.mark.parametrize(("shell", "expected"), [(KERNEL, True), (TERMINAL, False), (None, False)])
def test_only_a_kernel_is_a_notebook(monkeypatch, shell, expected):
    monkeypatch.setitem(sys.modules, "IPython", SimpleNamespace(get_ipython=lambda: shell))
    assert in_notebook() == expected
    monkeypatch.setitem(sys.modules, "spyder_kernels", SimpleNamespace())
    assert not in_notebook()
