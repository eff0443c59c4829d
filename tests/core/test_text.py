import pytest

from skydip.core.errors import SkydipError
from skydip.core.text import decode, plain, read_text


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252"])
def test_text_reads_the_same_in_every_common_encoding(encoding):
    assert decode("name = 'Jülich'\r\n".encode(encoding)) == "name = 'Jülich'\n"


def test_escape_sequences_and_line_breaks_become_inert():
    assert plain("a\x1b[2Jb\nc\x9b\u202eé") == "a?[2Jb c??é"


def test_a_file_over_the_limit_is_refused(tmp_path):
    (tmp_path / "big").write_text("x" * 11)
    with pytest.raises(SkydipError, match="limit of 10 bytes"):
        read_text(tmp_path / "big", 10)
