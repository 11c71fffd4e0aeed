"""The Python API. `relrun` exports its public names."""
