"""Hooks for MkDocs, so that the same pages read well in the repository and on the site."""

import ast
import re
from pathlib import Path

from mkdocs.structure.files import File

ROOT = Path(__file__).resolve().parents[1]
TOP_PAGES = {
    "index.md": "README.md",
    "CONTRIBUTING.md": "CONTRIBUTING.md",
    "CHANGELOG.md": "CHANGELOG.md",
}
LINK = re.compile(r"(?<=\]\()(?!http|#)[^)#]+")


def on_files(files, config):
    """Add the pages from the top of the repository, and every other file that a page links to."""
    pages = {name: ROOT / source for name, source in TOP_PAGES.items()}
    pages |= {page.src_uri: Path(page.abs_src_path) for page in files.documentation_pages()}
    names = {source: name for name, source in pages.items()}

    def on_site(source, link):
        target = (source.parent / link[0]).resolve()
        if target in names or target.is_relative_to(ROOT / "docs"):
            return names.get(target) or target.relative_to(ROOT / "docs").as_posix()
        name = target.relative_to(ROOT).as_posix()
        name += ".txt" * (target.suffix in (".py", ".toml", ".cff", ""))  # which browsers show
        if target.is_file() and name not in files.src_uris:
            files.append(File.generated(config, name, abs_src_path=str(target)))
        return name

    for name, source in pages.items():
        text = LINK.sub(
            lambda link, source=source: on_site(source, link), source.read_text("utf-8")
        )
        if name in files.src_uris:
            files.remove(files.src_uris[name])
        files.append(File.generated(config, name, content=_with_api(text)))
    return files


def _with_api(text):
    """Put the public names of a package in place of each comment `<!-- api: package -->`."""

    def entries(comment):
        tree = ast.parse((ROOT / comment[1].replace(".", "/") / "__init__.py").read_text("utf-8"))
        [public] = (
            ast.literal_eval(node.value)
            for node in tree.body
            if isinstance(node, ast.Assign) and node.targets[0].id == "__all__"
        )
        options = "    options: {heading_level: 3}"
        return "\n\n".join(f"::: {comment[1]}.{name}\n{options}" for name in public)

    return re.sub(r"<!-- api: ([\w.]+) -->", entries, text)
