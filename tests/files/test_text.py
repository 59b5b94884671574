import os
import threading

import pytest

from tapmesh.errors import InputError
from tapmesh.files import parse_json, parse_toml, parse_xml, read_text, write_file
from tapmesh.files.syntax import MOST_NESTING, MOST_TOML_CHARACTERS
from tapmesh.files.text import MOST_BYTES

TEXT = "id,name\n1,Café Müller\n"


def saved(tmp_path, data, name="file.csv"):
    (tmp_path / name).write_bytes(data)
    return tmp_path / name


@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"]
)
def test_unicode_reads_the_same_however_it_was_saved(tmp_path, encoding, newline):
    assert read_text(saved(tmp_path, TEXT.replace("\n", newline).encode(encoding))) == TEXT


def test_a_code_page_is_asked_for_and_never_guessed(tmp_path):
    path = saved(tmp_path, TEXT.encode("cp1252"))
    with pytest.raises(InputError, match=r"line 2: the byte 0xE9 .*mesh\.encoding=cp1252"):
        read_text(path)
    assert read_text(path, "cp1252") == TEXT
    with pytest.raises(InputError, match='no text encoding "klingon"'):
        read_text(path, "klingon")


def test_xml_declares_its_own_code_page(tmp_path):
    text = '<?xml version="1.0" encoding="ISO-8859-2"?><a>Łódź</a>'
    assert parse_xml(read_text(saved(tmp_path, text.encode("iso-8859-2"))), "f").text == "Łódź"


def test_the_code_page_of_a_scenario_matters_only_outside_its_comments(tmp_path):
    path = saved(tmp_path, 'a = "#1" # für\n'.encode("cp1252"), "s.toml")
    assert parse_toml(read_text(path), "s") == {"a": "#1"}
    with pytest.raises(InputError, match="save it as UTF-8"):
        read_text(saved(tmp_path, 'a = "# für"\n'.encode("cp1252"), "s.toml"))


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (b"", "is empty"),
        (b"\xef\xbb\xbf \n", "is empty"),
        (b"PK\x03\x04rest", "save the sheet as CSV"),
        (b"\x1f\x8b\x08", "gzip"),
        (b"some\0\0binary data", "not a text file"),
        (TEXT.encode("utf-16")[:-1], "cut off"),
    ],
)
def test_what_is_not_text_is_named(tmp_path, data, cause):
    with pytest.raises(InputError, match=cause):
        read_text(saved(tmp_path, data))


def test_a_file_past_the_size_limit_is_refused(tmp_path):
    path = saved(tmp_path, b"{")
    os.truncate(path, MOST_BYTES + 1)
    with pytest.raises(InputError, match="limit of 512 MiB"):
        read_text(path)
    with pytest.raises(InputError, match="limit of 16 MiB"):
        parse_toml("#" * (MOST_TOML_CHARACTERS + 1), "f")


@pytest.mark.parametrize(
    ("parse", "nested"),
    [
        (parse_json, lambda depth: "[" * depth + "]" * depth),
        (parse_toml, lambda depth: "a = " + "[" * (depth - 1) + "]" * (depth - 1)),
        (parse_toml, lambda depth: ".".join("a" * depth) + " = 1"),
        (parse_xml, lambda depth: "<a>" * depth + "</a>" * depth),
    ],
)
def test_nesting_is_limited(parse, nested):
    assert parse(nested(MOST_NESTING), "f")
    for depth in (MOST_NESTING + 1, 100_000):
        with pytest.raises(InputError, match="nested deeper than the limit of 100"):
            parse(nested(depth), "f")


@pytest.mark.parametrize(
    ("parse", "text", "cause"),
    [
        (parse_json, '{"a": [1,\n 2', "line 2, column 3: .*cut off"),
        (parse_json, '{"a": tr', "cut off"),
        (parse_json, '{"a": 1,}', "comma"),
        (parse_json, "{'a': 1}", "double quotes"),
        (parse_json, '{"a": 1, "a": 2}', '"a" has two values'),
        (parse_json, "9" * 5000, "thousands of digits"),
        (parse_toml, "\nloss = 0,1\n", "line 2: .*decimal point"),
        (parse_toml, 'file = "C:\\maps"\n', "single quotes"),
        (parse_toml, "name = glbr\n", "put text in quotes"),
        (parse_toml, 'gateways = ["1",', "cut off"),
        (parse_xml, "\n<a>\n<b", "line 3: .*cut off"),
        (parse_xml, '<!DOCTYPE a [<!ENTITY b "cc">]><a>&b;</a>', "entities .* are refused"),
        (parse_xml, '<!DOCTYPE a [<!ENTITY b SYSTEM "b.txt">]><a>&b;</a>', "are refused"),
    ],
    ids=lambda value: value[:20] if isinstance(value, str) else "",
)
def test_bad_syntax_says_where_and_what_to_change(parse, text, cause):
    with pytest.raises(InputError, match=f"^f: .*{cause}"):
        parse(text, "f")


def test_a_failed_write_leaves_the_old_file_and_no_draft(tmp_path, monkeypatch):
    path = saved(tmp_path, b"old")

    def full_disk(*_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(type(path), "replace", full_disk)
    with pytest.raises(InputError, match="cannot be written: No space"):
        write_file(path, "new")
    assert [each.read_bytes() for each in tmp_path.iterdir()] == [b"old"]


def test_a_pipe_is_written_to_and_read_from_in_place(tmp_path):
    pipe = tmp_path / "pipe"
    os.mkfifo(pipe)
    writer = threading.Thread(target=write_file, args=(pipe, TEXT), daemon=True)
    writer.start()
    assert read_text(pipe) == TEXT
    writer.join()
    assert pipe.is_fifo()
