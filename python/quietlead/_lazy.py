"""Imports the public names on first use, so that `import quietlead` stays cheap as it grows."""

import ast
import importlib
from collections.abc import Callable
from pathlib import Path
from typing import Any


def attach(
    package: dict[str, Any],
) -> tuple[Callable[[str], Any], Callable[[], list[str]], list[str]]:
    """Give `__getattr__`, `__dir__` and `__all__` for what the package's stub imports."""
    stub = ast.parse(Path(__file__).with_name("__init__.pyi").read_bytes())
    imports = [node for node in stub.body if isinstance(node, ast.ImportFrom)]
    homes = {alias.name: str(node.module) for node in imports for alias in node.names}

    def load(name: str) -> Any:
        if name not in homes:
            raise AttributeError(f"module 'quietlead' has no attribute {name!r}")
        package[name] = getattr(importlib.import_module(homes[name]), name)
        return package[name]

    return load, lambda: sorted(homes), sorted(homes)
