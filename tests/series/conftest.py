import pytest

from gridagora.errors import InputError
from gridagora.series.reading import read_series


@pytest.fixture
def read(tmp_path):
    """Write text or bytes to a.csv and read its column `v`."""

    def read(content, column="v", **keys):
        (tmp_path / "a.csv").write_bytes(content.encode() if isinstance(content, str) else content)
        return read_series(tmp_path / "a.csv", column, **keys)

    return read


@pytest.fixture
def refusal(read):
    def refusal(*arguments, **keys):
        with pytest.raises(InputError) as caught:
            read(*arguments, **keys)
        return str(caught.value)

    return refusal
