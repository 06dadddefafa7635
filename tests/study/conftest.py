import shutil
from pathlib import Path

import pytest
import tomli_w

WORKSHOP = Path(__file__).parents[2] / "examples" / "workshop.fjs"

SMALL = {
    "instances": ["workshop.fjs"],
    "algorithms": ["hpso-mrs", {"algorithm": "hpso-mrs", "label": "still", "settings": {"w": 0}}],
    "seeds": 4,
    "evaluations": 600,
    "plots": [],
}


@pytest.fixture
def study_file(tmp_path):
    """Write a small study beside a copy of the example shop. A key given as None is left out."""

    def write(**changes):
        folder = tmp_path / "project"
        folder.mkdir(exist_ok=True)
        shutil.copy(WORKSHOP, folder)
        keys = {key: value for key, value in (SMALL | changes).items() if value is not None}
        (folder / "study.toml").write_text(tomli_w.dumps(keys), "utf-8")
        return folder / "study.toml"

    return write


@pytest.fixture
def own_modules(study_file):
    """Put an algorithm, and an objective that it imports from a package, beside the study file."""
    folder = study_file().parent
    (folder / "plant").mkdir()
    (folder / "plant" / "__init__.py").write_text("from .weights import FIRST_JOB\n")
    (folder / "plant" / "weights.py").write_text("FIRST_JOB = 3\n")
    (folder / "unrelated.py").write_text("raise AssertionError\n")
    (folder / "my_ideas.py").write_text(
        "from dataclasses import dataclass\n"
        "import plant\n"
        "from jaxfjsp.algorithms.hpso import Hpso\n"
        "def rush(problem, timetable):\n"
        "    return plant.FIRST_JOB * timetable.job_end[0]\n"
        "@dataclass(frozen=True)\n"
        "class Small(Hpso):\n"
        "    name = 'small'\n"
        "    swarm_size: int = 10\n"
    )
    return {"algorithms": ["my_ideas:Small"], "objectives": ["makespan", "my_ideas:rush"]}
