"""The examples in the docstrings and in the manual."""

import doctest
import importlib
import pkgutil
import re
import shutil

import evenhand


def test_docstrings():
    names = [f"evenhand.{module.name}" for module in pkgutil.iter_modules(evenhand.__path__)]
    results = [doctest.testmod(importlib.import_module(name)) for name in ["evenhand", *names]]
    assert sum(result.failed for result in results) == 0
    assert sum(result.attempted for result in results) > 50


def test_the_manual(root, examples, tmp_path, monkeypatch):
    shutil.copytree(examples, tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    page = (root / "docs/python.md").read_text("utf-8")
    blocks = re.findall(r"```python\n(.*?)```", page, re.DOTALL)
    exec("\n".join(blocks), {})  # noqa: S102
    assert (tmp_path / "estate.html").exists()
