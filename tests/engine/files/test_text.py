import os

import pytest

from engine.common.errors import InputError
from engine.files import read_start
from engine.files.text import read_text

TEXT = "größe = 1\nx = 2\n"


@pytest.mark.parametrize("end", ["\n", "\r\n", "\r", "\r\r\n"])
@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
def test_encodings_and_line_ends_give_the_same_text(saved, encoding, end):
    assert read_text(saved(TEXT.replace("\n", end).encode(encoding))) == TEXT


def test_what_is_not_a_text_file_is_named_once(saved, tmp_path):
    causes = {
        tmp_path / "absent.csv": "no such file",
        tmp_path: "is a folder",
        saved(b"\x01\x02\x00\x03\x04\x05\x06\x07"): "not a text file",
        saved(b"\xff\xfe1", "cut.csv"): "damaged UTF-16",
    }
    if hasattr(os, "mkfifo"):
        os.mkfifo(tmp_path / "pipe")
        causes[tmp_path / "pipe"] = "device or pipe"
    for path, cause in causes.items():
        for read in (read_text, read_start):
            with pytest.raises(InputError, match=cause) as caught:
                read(path)
            assert str(caught.value).count(str(path)) == 1


def test_the_size_limit_is_exact(saved):
    assert read_text(saved("12345"), limit=5) == "12345"
    with pytest.raises(InputError, match="6 bytes: the limit is 5"):
        read_text(saved("123456"), limit=5)


def test_control_characters_in_a_file_stay_inert(saved):
    note = read_start(saved("x,y,\x1b[2Jname\n1,2,a\n")).note
    with pytest.raises(InputError) as caught:
        read_start(saved("x,y\n1,2\n1,\x1b[2J\n"))
    assert note.isprintable()
    assert str(caught.value).isprintable()
