import ast
import re
import subprocess
import sys
from collections import Counter
from graphlib import TopologicalSorter
from importlib import import_module
from pathlib import Path

import pytest

PACKAGE = Path(__file__).parents[1] / "jaxfjsp"
HELPERS = ["version", "errors", "lazy", "storage", "host", "process", "json_node"]
WITHOUT_JAX = [*HELPERS, "shop", "formats", "results", "report"]
LAYERS = [*WITHOUT_JAX, "kernels", "algorithms", "engine", "planning", "study", "cli"]
JAX = {"jax", "jaxlib", "optax"}
MOST_FILES = 15  # in a folder, besides __init__.py

MODULES = {
    ".".join(path.relative_to(PACKAGE.parent).with_suffix("").parts).removesuffix(".__init__"): path
    for path in PACKAGE.rglob("*.py")
}


def imports(module):
    """Yield the modules that one imports, wherever in its file it does so."""
    for node in ast.walk(ast.parse(MODULES[module].read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert node.level == 0, f"{module}: relative import"
            for name in (f"{node.module}.{alias.name}" for alias in node.names):
                yield name if name in MODULES else node.module


def layer(module):
    return module.split(".")[1]


def modules_in(layers):
    return [module for module in MODULES if module != "jaxfjsp" and layer(module) in layers]


def test_imports_flow_one_way():
    assert set(MODULES) - set(modules_in(LAYERS)) == {"jaxfjsp", "jaxfjsp.__main__"}
    checked = 0
    for module in modules_in(LAYERS):
        for imported in MODULES.keys() & imports(module):
            assert imported != "jaxfjsp", f"{module} imports the top of the package"
            allowed = LAYERS[: LAYERS.index(layer(module)) + 1]
            assert layer(imported) in allowed, f"{module} imports {imported}"
            checked += 1
    assert checked > 100


def test_no_two_classes_share_a_name():
    trees = (ast.parse(path.read_text(encoding="utf-8")) for path in MODULES.values())
    nodes = (node for tree in trees for node in ast.walk(tree) if isinstance(node, ast.ClassDef))
    counts = Counter(node.name.lstrip("_") for node in nodes)
    assert len(counts) > 100
    assert [name for name, count in counts.items() if count > 1] == []


def test_no_files_import_each_other():
    TopologicalSorter({module: list(imports(module)) for module in MODULES}).prepare()


def test_reading_checking_and_drawing_need_neither_jax_nor_the_engine():
    for module in modules_in(WITHOUT_JAX):
        for imported in imports(module):
            assert imported.split(".")[0] not in JAX, f"{module} imports {imported}"
            assert imported not in MODULES or layer(imported) in WITHOUT_JAX, module


def test_reading_by_a_mapping_knows_nothing_of_guessing():
    readers = [module for module in MODULES if module.startswith("jaxfjsp.formats.reading.")]
    assert readers
    assert not [each for module in readers for each in imports(module) if ".guessing" in each]


def test_no_folder_is_crowded():
    for folder in {path.parent for path in MODULES.values()}:
        files = [path for path in folder.glob("*.py") if path.name != "__init__.py"]
        assert len(files) <= MOST_FILES, f"{folder}: group its files in sub-packages"


@pytest.mark.parametrize("name", ["", ".algorithms", ".kernels", ".report", ".study"])
def test_every_public_name_exists_and_is_documented(name):
    module = import_module(f"jaxfjsp{name}")
    manual = "".join(page.read_text(encoding="utf-8") for page in PACKAGE.parent.glob("docs/*.md"))
    for public in module.__all__:
        value = getattr(module, public)
        # A dataclass or a named tuple without a docstring gets its signature as one.
        assert value.__doc__ and not value.__doc__.startswith(f"{value.__name__}("), public
        assert re.search(rf"(`|import .*|\.|^ +){public}\b", manual, re.MULTILINE), public


def test_the_library_changes_no_jax_setting_and_loads_no_plotting_or_cluster_code():
    script = (
        "import sys, jax; before = dict(jax.config.values)\n"
        "from jaxfjsp import *\n"
        "assert all(jax.config.values[name] == value for name, value in before.items())\n"
        "assert not {'matplotlib', 'dask', 'distributed'} & set(sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", script], cwd=PACKAGE.parent).returncode == 0
