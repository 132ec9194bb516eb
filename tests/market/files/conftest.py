import pytest

from market.files import FileRefused, read_file


@pytest.fixture(scope="session")
def read_all(tmp_path_factory):
    """Reads text or bytes as a file. It lasts the session, so that property tests can use it."""
    path = tmp_path_factory.mktemp("files") / "upload"

    def read_all(content, name="data.csv"):
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return list(read_file(path, name))

    return read_all


@pytest.fixture(scope="session")
def read(read_all):
    def read(content, name="data.csv"):
        (table,) = read_all(content, name)
        return table

    return read


@pytest.fixture(scope="session")
def refuse(read_all):
    def refuse(content, name="data.csv"):
        with pytest.raises(FileRefused) as caught:
            read_all(content, name)
        return caught.value

    return refuse
