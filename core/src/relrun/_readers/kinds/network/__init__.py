"""The document of kind `network`."""

from relrun._readers.kinds.network.building import build
from relrun._readers.kinds.network.writing import to_document

__all__ = ["build", "to_document"]
