import pytest

from tapmesh.errors import InputError
from tapmesh.files import csv_text, parse_sheet


def sheet(text):
    return parse_sheet(text, "f.csv", {"site", "peak_load"}.issubset)


def loads(text):
    read = sheet(text)
    return [(read.text(row, "site"), read.number(row, "peak_load")) for row in read.rows]


@pytest.mark.parametrize(
    "text",
    [
        "site,peak_load\na,1.5\nb,1200\n",
        "SITE;Peak Load\na;1,5\nb;1 200",
        "Site\tPeak-Load\na\t1,5\nb\t1.200,0\n",
        "site|peak_load\na|150%\nb|1.2e3\n",
        "site   peak_load\na   1.5\nb   1200\n",
        'sep=;\nLoads, by "site";\n;;\nsite;peak_load;\n\na;1,5;\n;;\nb;1200;\n\n',
        '"site" , "peak_load"\n"a" , "1.5"\n# a remark\nsite,peak_load\n b ,"1,200"\n',
        ",peak_load,site\n0,1.5,a\n1,1'200,b\n",
    ],
)
def test_a_sheet_reads_the_same_however_it_was_saved(text):
    assert loads(text) == [("a", 1.5), ("b", 1200)]


def test_other_numbers_in_the_sheet_settle_what_a_comma_means():
    assert loads("site;peak_load\na;1,234\nb;2,5\n")[0] == ("a", 1.234)
    assert loads("site;peak_load\na;1,234\nb;2.5\n")[0] == ("a", 1234)
    assert loads("site;peak_load\na;1.234\n") == [("a", 1.234)]


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        ('a,"1,234"\n', "line 2: peak_load: .* two ways; write 1234 or 1.2340"),
        ('a,1.200\nb,"2,5"\n', "line 2: peak_load: .* two ways; write 1200 or 1.20"),
        ('"a\nb",1\n\nc,n/a\n', 'line 5: peak_load: should be a number, not "n/a"'),
        ("a,nan\n", "should be a number"),
        ("a,\n", "line 2: peak_load: the cell is empty"),
        ("a,1,5\n", "line 2: 3 cells under 2 headings"),
        ('a,1\n"b,2\n', "line 3: .*quote is not closed"),
        ("a,1\nb", "line 3: the last row is short"),
        ("a,1\nTotal,1\n", "line 3: .*a total"),
    ],
)
def test_a_doubtful_row_is_refused_with_its_line(rows, cause):
    with pytest.raises(InputError, match=cause):
        loads(f"site,peak_load\n{rows}")


def test_written_text_cannot_become_a_formula_and_reads_back_as_it_was():
    rows = [("=1+1", -1.5), ("@a", 2), ('say "hi", twice', 3), ("-b", 4)]
    text = csv_text(("site", "peak_load"), rows)
    assert text.splitlines()[1:3] == ["'=1+1,-1.5", "'@a,2"]
    assert loads(text) == rows
