import ast
import subprocess
import sys
from pathlib import Path

import mstree


def test_no_private_name_of_a_dependency_is_imported():
    names = []
    for path in Path(mstree.__file__).parent.glob("*.py"):
        for node in ast.walk(ast.parse(path.read_text())):
            if isinstance(node, ast.Import) or (isinstance(node, ast.ImportFrom) and not node.level):
                names += [f"{getattr(node, 'module', '')}.{alias.name}" for alias in node.names]
    assert "dask.task_spec.Task" in names
    assert not [name for name in names if any(part.startswith("_") for part in name.split("."))]


def test_the_extras_are_optional():
    code = "import sys, mstree; mstree.sample({'kind': 'markov', 'preset': 'wool'}, (9, 9)); print(*sys.modules)"
    assert not {"dask", "matplotlib", "xarray"} & set(
        subprocess.check_output([sys.executable, "-c", code], text=True).split()
    )
