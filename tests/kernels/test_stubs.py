import ast
from importlib import import_module
from pathlib import Path

import pytest

import fjsp_mpi._kernels

KERNELS = Path(fjsp_mpi._kernels.__file__).parent
STUBS = sorted(KERNELS.glob("*/*.pyi"))


def declared(node):
    names = (
        item.target.id if isinstance(item, ast.AnnAssign) else getattr(item, "name", "_")
        for item in node.body
    )
    return {name for name in names if not name.startswith("_")}


@pytest.mark.parametrize("stub", STUBS, ids=lambda stub: stub.stem)
def test_a_stub_names_what_its_kernel_has(stub):
    module = import_module(f"fjsp_mpi._kernels.{stub.parent.name}.{stub.stem}")
    tree = ast.parse(stub.read_text())
    assert declared(tree) <= set(vars(module))
    for node in tree.body:
        if isinstance(node, ast.ClassDef):
            assert declared(node) == {name for name in vars(getattr(module, node.name)) if name[0] != "_"}
