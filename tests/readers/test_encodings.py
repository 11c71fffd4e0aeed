import io

import pytest

import relrun
from relrun.plugin import Reader, Source, hookimpl

TABLE = "from,to,p\n{0},{1},0.9\n{1},x,0.8\n"


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"])
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
def test_unicode_and_line_ends(read, links, encoding, line_end):
    content = TABLE.format("Köln", "東京").replace("\n", line_end).encode(encoding)
    assert links(read(content, "net.csv")) == [("Köln", "東京", 0.9), ("東京", "x", 0.8)]


@pytest.mark.parametrize(
    ("encoding", "names"),
    [
        ("cp1252", ("Köln", "Zürich")),
        ("cp1252", ("St John’s", "Šibenik")),
        ("cp1252", ("Évry", "Besançon")),
        ("cp932", ("東京", "大阪")),
        ("cp932", ("札幌DC", "ソウル表")),
        ("cp932", ("津", "堺")),
        ("cp1251", ("Москва", "Уфа")),
        ("cp949", ("서울", "부산")),
        ("gbk", ("北京", "深圳市")),
    ],
)
def test_code_pages_are_recognised_with_a_warning(read, encoding, names):
    model = read(TABLE.format(*names).encode(encoding), "net.csv", warns=f"is read as {encoding}")
    assert model.terminals[:2] == names


def test_a_named_encoding(read, refused):
    content = TABLE.format("Łódź", "Plzeň").encode("cp1250")
    assert read(content, "net.csv", encoding="cp1250").terminals[:2] == ("Łódź", "Plzeň")
    assert "line 2: this is not valid ASCII" in refused(content, "net.csv", encoding="ascii")
    for unknown in ("klingon", "rot13"):
        assert f"the encoding {unknown!r} is unknown" in refused(content, "net.csv", encoding=unknown)


def test_an_xml_declaration(read):
    text = '<?xml version="1.0" encoding="ISO-8859-2"?><graphml><graph><node id="Łódź"/></graph></graphml>'
    for encoding in ("iso-8859-2", "utf-8", "utf-16"):
        assert read(text.encode(encoding), "net.graphml").source == "Łódź"


def test_a_mix_of_encodings_is_refused_since_one_name_could_become_two(refused):
    content = "from,to\nKöln,a\n".encode() + "Köln,b\n".encode("cp1252")
    assert "line 3: this is not valid UTF-8" in refused(content, "net.csv")


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"\x1f\x8b\x08\x00", "compressed"),
        (b"\xd0\xcf\x11\xe0\xa1", "old .xls"),
        (b"\x89PNG\r\n\x1a\n\x00\x00\x00\rIHDR\xff\x81", "not a text file"),
        (b"from,to\na\x00,b\n", "line 2: this holds a NUL"),
        (b"\xef\xbb\xbf\r\n", "the file is empty"),
    ],
)
def test_what_is_not_text(refused, content, message):
    assert message in refused(content, "net.csv")


def test_standard_input(cli, monkeypatch):
    monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO("From;To;P\na;b;0,9".encode("utf-16"))))
    assert cli("-", "--json").json["reliability"] == 0.9


def test_a_missing_file_and_a_folder(tmp_path):
    for path in (tmp_path / "none.yml", tmp_path):
        with pytest.raises(relrun.InputError, match=path.name):
            relrun.load(path)


def test_a_plugins_reader_goes_before_the_edge_list():
    class Plugin:
        @hookimpl
        def relrun_readers(self):
            return [
                Reader(
                    name="pajek",
                    summary="",
                    extensions=(".net",),
                    read=lambda source: {"links": [["x", "y"]]},
                    recognises=lambda source: source.text.startswith("*Vertices"),
                )
            ]

    registry = relrun.Registry.load({"extra": Plugin()})
    for name in ("graph.txt", "graph"):
        assert relrun.load(Source(name, b"*Vertices 2"), registry=registry).terminals == ("x", "y")
        assert relrun.load(Source(name, b"a b"), registry=registry).terminals == ("a", "b")
