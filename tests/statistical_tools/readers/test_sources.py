import pytest

from foodweb.errors import InputError
from statistical_tools.readers import (
    MAX_BYTES,
    InputNote,
    ReadOptions,
    Upload,
    read_json,
    read_table,
    read_toml,
)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32"])
def test_toml_in_any_encoding(encoding):
    data = 'name\u00a0= "Rivière"\r\n'.encode(encoding)
    assert read_toml(Upload("s.toml", data)) == {"name": "Rivière"}


@pytest.mark.parametrize(
    ("read", "text"), [(read_toml, 'name = "Rivière"'), (read_json, '{"name": "Rivière"}')]
)
def test_a_guessed_code_page_is_reported(read, text):
    with pytest.warns(InputNote, match="as cp1252.*save it as UTF-8"):
        assert read(Upload("s", text.encode("cp1252"))) == {"name": "Rivière"}


@pytest.mark.parametrize(
    ("line", "cure"),
    [
        (r'file = "C:\Users\flow.csv"', "forward slashes"),
        (r'file = "data\temp.csv"', "forward slashes"),
        ("name = \u201cBall\u201d", "curly quotes"),
        ("area = 1,5", "decimal point"),
        ("name = Ball Creek", "line 2"),
    ],
)
def test_toml_errors_give_the_cure(line, cure):
    with pytest.raises(InputError, match=cure):
        read_toml(Upload("s.toml", f"format = 1\n{line}\n".encode()))


def test_json():
    assert read_json(Upload("a.json", '{"a": 1}'.encode("utf-16"))) == {"a": 1}
    for text in (b'{"a": ', b"[" * 100_000):
        with pytest.raises(InputError, match="not valid JSON"):
            read_json(Upload("a.json", text))


def test_code_pages():
    def name(data, **options):
        return read_table(Upload("t", b"name,n\n" + data + b",1\n"), options=ReadOptions(**options)).text(
            "name"
        )[0]

    assert name("Łódź".encode("cp1250"), encoding="cp1250") == "Łódź"
    assert name("Подкаменщик обыкновенный".encode("cp1251")) == "Подкаменщик обыкновенный"
    assert name("été à ".encode() + "Noël".encode("cp1252")) == "été à Noël"
    with pytest.raises(InputError, match="unknown"):
        name(b"a", encoding="windows")


@pytest.mark.system
def test_a_path_that_cannot_be_read(tmp_path):
    with (tmp_path / "flow.csv").open("wb") as stream:
        stream.truncate(MAX_BYTES + 1)
    for name, message in [("flow.csv", "200 MB"), ("flows.csv", "Did you mean 'flow.csv'"), ("", "folder")]:
        with pytest.raises(InputError, match=message):
            read_table(tmp_path / name)
