"""The JSON Schema of a shop file. shop.schema.json is its output, and a test keeps the two equal."""

from collections.abc import Sequence
from typing import Any

from fjsp_mpi.formats import keys, limits
from fjsp_mpi.formats.values import tidy

_NAME = {"type": ["string", "integer"], "minLength": 1}
_TIME = {"type": "number", "minimum": 0, "maximum": tidy(limits.TIME)}


def shop_schema() -> dict[str, Any]:
    """It covers form and ranges. Names that must match each other are left to `fjsp-mpi check`."""
    times = {
        "type": "object",
        "additionalProperties": _TIME,
        "minProperties": 1,
        "description": "Time per unit on each eligible machine.",
    }
    operation = _object(keys.OPERATION, machines=times)
    operation["oneOf"] = [{"required": ["machines"]}, {"required": ["outsourced"]}]
    job = _object(
        keys.JOB,
        "operations",
        subassemblies=_list(_NAME, "Jobs that finish first.") | {"uniqueItems": True},
        operations=_list(operation, "The route, in order.") | {"minItems": 1},
    )
    table = _object(
        (),
        "families",
        "matrix",
        families=_list(_NAME, "The families of the rows and columns.") | {"minItems": 1, "uniqueItems": True},
        initial={
            "anyOf": [_TIME, {"type": "array", "items": _TIME}],
            "description": "Before the first operation.",
        },
        matrix=_list({"type": "array", "items": _TIME}, "Row: the family before. Column: the family next."),
    )
    shop = _object(
        (*keys.SHOP, keys.DATE_ORDER),
        "machines",
        "jobs",
        machines=_list({"anyOf": [_NAME, _object(keys.MACHINE)]}, "Each is a name or a mapping."),
        jobs=_list(job, "The work to schedule.") | {"minItems": 1},
        setups={"type": "object", "additionalProperties": table, "description": "A table per machine."},
    )
    shop["properties"]["$schema"] = {"type": "string"}
    head = {"$schema": "https://json-schema.org/draft/2020-12/schema", "title": "fjsp-mpi shop"}
    return head | shop | {"dependentRequired": {"start": ["time_unit"]}}


def _list(items: dict[str, Any], description: str) -> dict[str, Any]:
    return {"type": "array", "items": items, "description": description}


def _object(wanted: Sequence[keys.Key], *required: str, **nested: dict[str, Any]) -> dict[str, Any]:
    properties = {key.name: _property(key) for key in wanted} | nested
    return {
        "type": "object",
        "properties": properties,
        "required": list(required),
        "additionalProperties": False,
    }


def _property(key: keys.Key) -> dict[str, Any]:
    form: dict[str, Any] = {"enum": list(key.choices)} if key.choices else {"type": "string"}
    if key.kind == "name":
        form = dict(_NAME)
    elif key.kind in keys.RANGES:
        low, high = map(tidy, keys.RANGES[key.kind])
        kind = {"count": "integer", "moment": ["number", "string"]}.get(key.kind, "number")
        form = {"type": kind, "minimum": low, "maximum": high}
    return form | {"description": key.meaning} | ({} if key.default is None else {"default": key.default})
