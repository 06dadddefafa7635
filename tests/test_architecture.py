import ast
import subprocess
import sys
from importlib import import_module
from pathlib import Path

import pytest

PACKAGE = Path(__file__).parents[1] / "jaxfjsp"
HELPERS = ["version", "errors", "lazy", "storage", "host", "json_node"]
WITHOUT_JAX = [*HELPERS, "shop", "formats", "results", "report"]
LAYERS = [*WITHOUT_JAX, "kernels", "algorithms", "engine", "study", "cli"]


def imported_layers(path):
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.ImportFrom):
            assert node.level == 0, f"{path}: relative import"
            names = [f"{node.module}.{alias.name}" for alias in node.names]
        else:
            names = [alias.name for alias in node.names] if isinstance(node, ast.Import) else []
        for package, *rest in (name.split(".") for name in names):
            if package == "jaxfjsp":
                yield rest[0]


def test_imports_flow_one_way():
    checked = 0
    for path in PACKAGE.rglob("*.py"):
        own = path.relative_to(PACKAGE).parts[0].removesuffix(".py")
        if not own.startswith("__"):
            for layer in imported_layers(path):
                assert LAYERS.index(layer) <= LAYERS.index(own), f"{path} imports {layer}"
                checked += 1
    assert checked > 100


@pytest.mark.parametrize("name", ["", ".algorithms", ".kernels", ".report", ".study"])
def test_every_public_name_exists_and_is_documented(name):
    module = import_module(f"jaxfjsp{name}")
    manual = "".join(page.read_text(encoding="utf-8") for page in PACKAGE.parent.glob("docs/*.md"))
    for public in module.__all__:
        assert getattr(module, public).__doc__, public
        assert public in manual


def test_the_library_changes_no_jax_setting_and_loads_no_plotting_or_cluster_code():
    script = (
        "import sys, jax; before = dict(jax.config.values)\n"
        "from jaxfjsp import *\n"
        "assert all(jax.config.values[name] == value for name, value in before.items())\n"
        "assert not {'matplotlib', 'dask', 'distributed'} & set(sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", script], cwd=PACKAGE.parent).returncode == 0
