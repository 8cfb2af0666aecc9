"""Writing a game's table of keys and values as TOML or JSON. `files` reads it back."""

import json
from typing import Any

from fastmon.support import disk
from fastmon.support.errors import FastmonError

FORMAT = 1


def as_json(table: dict[str, Any]) -> str:
    entries = (f'  "{key}": {_written(value, "  ")}' for key, value in table.items())
    return "{\n" + ",\n".join(entries) + "\n}\n"


def save(table: dict[str, Any], path: disk.PathLike) -> None:
    suffix = disk.as_path(path).suffix.lower()
    if suffix not in (".toml", ".json"):
        raise FastmonError(f"a game file's name must end in .toml or .json, unlike {path}")
    toml = (f"{key} = {_written(value, '')}\n" for key, value in table.items())
    data = (as_json(table) if suffix == ".json" else "".join(toml)).encode()
    if len(data) > disk.MAX_DOCUMENT_BYTES:
        raise FastmonError(f"this game would take more than a game file's {disk.MAX_DOCUMENT_BYTES / 1e6:g} MB")
    disk.write_atomically(path, data)


def _written(value: Any, indent: str) -> str:
    """One row a line, in the notation that JSON and TOML share."""
    if isinstance(value, list) and isinstance(value[0], list):
        return "[\n" + ",\n".join(f"{indent}  {_written(row, indent + '  ')}" for row in value) + f"\n{indent}]"
    return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")
