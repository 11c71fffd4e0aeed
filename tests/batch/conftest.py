import pytest


@pytest.fixture
def chains(write):
    """Files 1.yml, 2.yml, ...: that many links in series."""

    def written(count):
        links = [f"[n{i}, n{i + 1}]" for i in range(count)]
        return [write(f"links: [{', '.join(links[:n])}]", f"{n}.yml") for n in range(1, count + 1)]

    return written
