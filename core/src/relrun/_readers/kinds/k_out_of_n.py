"""The document of kind `k-out-of-n`."""

from collections.abc import Mapping
from typing import Any, Literal, cast

from relrun._readers import values
from relrun._readers.figures import written
from relrun._readers.limits import MOST_COMPONENTS
from relrun._readers.reading import NODE_SETTINGS, Reading
from relrun._readers.values import Fault
from relrun.models import Element, KOutOfN

KEYS = ("k", "n", "type", "components", "defaults")


def build(document: Mapping[str, Any], reading: Reading) -> KOutOfN:
    reading.refuse_settings("k-out-of-n", "source", "terminals", "demand", *NODE_SETTINGS)
    reading.check_keys(document, KEYS)
    defaults = reading.component_defaults(document)
    components = reading.components(document.get("components"), defaults)
    with reading.checking(document.get("defaults")):
        n = values.whole(document["n"], "n") if "n" in document else None
        if n is None and "components" not in document:
            raise Fault("list the `components`, or give their number `n`")
        if n is not None and not 1 <= n <= MOST_COMPONENTS:
            raise Fault(f"n must lie between 1 and the limit of {MOST_COMPONENTS:,}", document["n"])
        if n and components and n != len(components):
            raise Fault(f"n is {n}, but {len(components)} components are listed", document["n"])
        if n and not components:
            figures, place = defaults.figures({}), reading.place(document["n"])
            components = [Element(str(number), figures, place=place) for number in range(1, n + 1)]
    with reading.checking():
        k = values.whole(values.name(document.get("k"), "k") and document["k"], "k")
    with reading.checking():
        letter = str(document.get("type", "")).strip().upper()
        if letter not in ("G", "F"):
            meanings = "G (works when k or more work) or F (fails when k or more fail)"
            raise Fault(f"`type` must be given, as {meanings}", document.get("type"))
    with reading.assembling(document.get("k")):
        return KOutOfN(k, cast(Literal["G", "F"], letter), components)


def to_document(model: KOutOfN) -> dict[str, Any]:
    return {
        "k": model.k,
        "type": model.type,
        "components": {c.name: written(c.figures) for c in model.elements},
    }
