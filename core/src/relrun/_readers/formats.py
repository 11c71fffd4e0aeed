"""The formats that the core reads."""

from relrun._readers.gml import GML
from relrun._readers.json_file import JSON
from relrun._readers.yaml_file import YAML

READERS = [YAML, JSON, GML]
