"""Make the root distribution depend on every member of the workspace.

The members are on no package index. Built from a checkout, the wheel points at their folders.
Built from the sdist, which holds only their list, it pins their versions, for `--find-links`.
"""

import tempfile
import tomllib
from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface

PINS = "members.txt"


class MembersHook(BuildHookInterface):  # type: ignore[type-arg]
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        root = Path(self.root)
        files = [*root.glob("core/pyproject.toml"), *sorted(root.glob("plugins/*/pyproject.toml"))]
        members = {file.parent: tomllib.loads(file.read_text("utf-8"))["project"] for file in files}
        if not members:
            build_data["dependencies"] = (root / PINS).read_text().split()
        elif self.target_name == "wheel":
            build_data["dependencies"] = [f"{m['name']} @ {at.as_uri()}" for at, m in members.items()]
        else:
            self._scratch = tempfile.TemporaryDirectory()
            pins = Path(self._scratch.name, PINS)
            pins.write_text("".join(f"{m['name']}=={m['version']}\n" for m in members.values()))
            build_data["force_include"][str(pins)] = PINS
