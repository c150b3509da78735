"""Text gives the same channels however it was saved, and is refused where it is ambiguous."""

import numpy as np
import pytest

import isacbook as ib

ROWS = np.array([[1.5 + 2j, -0.25 - 1e-7j], [3, -4j], [-1e3 + 0.5j, 2 + 1j]])
CLEAN = "1.5+2i,-0.25-1e-07i\n3+0i,0-4i\n-1000+0.5i,2+1i\n"
LINES = CLEAN.splitlines()
GERMAN = CLEAN.replace(",", ";").replace(".", ",")


@pytest.fixture
def load(tmp_path):
    def read(text, encoding="utf-8"):
        (tmp_path / "H.csv").write_bytes(text.encode(encoding))
        return ib.load_channels(tmp_path / "H.csv", tx_axis=1)[:, 0]

    return read


FORMS = {
    "clean": CLEAN,
    "j": CLEAN.replace("i", "j"),
    "Windows": CLEAN.replace("\n", "\r\n") + "\x1a",
    "old Mac": CLEAN.replace("\n", "\r").strip(),
    "tabs": CLEAN.replace(",", "\t"),
    "spaces": "  " + CLEAN.replace(",", "   "),
    "MATLAB's display": "H =\n\n" + CLEAN.replace(",", "  ").replace("+", " + "),
    "Excel's COMPLEX": "1.5+2i,-0.25-1E-07i\n3,-4i\n-1000+0.5i,2+i\n",
    "decimal commas": GERMAN,
    "sep line": "sep=;\n" + GERMAN,
    "quoted decimal commas": '"'
    + GERMAN.strip().replace(";", '","').replace("\n", '"\n"')
    + '"',
    "title and names": "Survey of 3 May 2026,\nRuns,3,by hand\n\nTx 1,Tx 2\n" + CLEAN,
    "comments": "% 3.5 GHz\n" + CLEAN.replace("\n", "\n# 1, 2\n"),
    "padding": ",,,\n" + "".join(f",{line},,\n" for line in LINES) + ",,,\n",
    "minus signs": CLEAN.replace("-", "\u2212").replace(",", ",\u00a0"),
    "pandas": ",0,1\n"
    + "".join(
        f"{k},({a}),({b})\n"
        for k, (a, b) in enumerate(line.replace("i", "j").split(",") for line in LINES)
    ),
    "numbered columns": "1,2\n" + CLEAN,
    "pandas without an index": "0,1\n" + CLEAN,
}


@pytest.mark.parametrize("form", FORMS)
def test_forms(load, form):
    assert np.array_equal(load(FORMS[form]), ROWS)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"])
def test_encodings(load, encoding):
    assert np.array_equal(load("Südseite,Nordseite\r\n" + CLEAN, encoding), ROWS)
    assert np.array_equal(load(CLEAN, encoding), ROWS)


@pytest.mark.parametrize("delimiter", [" ", ",", "\t", ";"])
@pytest.mark.parametrize("table", [ROWS, ROWS.real, ROWS[:1], ROWS[:, :1]])
def test_savetxt(tmp_path, delimiter, table):
    np.savetxt(tmp_path / "H.txt", table, delimiter=delimiter, header="a survey")
    assert np.array_equal(ib.load_channels(tmp_path / "H.txt", 0, 1), [table.T])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "no numbers"),
        ("a,b\n", "no numbers in lines like 'a,b'"),
        (
            'type,id,data\nCSI,1,"[3,-4,0,2]"\nCSI,2,"[1,1,5,2]"\n',
            "brackets in line 3.*np.save",
        ),
        ("[[1 2]\n [3 4]]", "list in brackets"),
        ("NA,NA\n" + CLEAN, "'NA' in line 1"),
        (CLEAN + "1+1i\n", "1 numbers in line 4, but 2 in line 1"),
        (CLEAN.replace("3+0i", ""), "empty cell in line 2, column 1"),
        (CLEAN.replace("1.5+2i", "#NAME?"), "NAME.*line 1, column 1"),
        (CLEAN.replace("1.5+2i", "l.5+2i"), "'l.5\\+2i' in line 1, column 1"),
        (CLEAN.replace("3+0i", "#VALUE!"), "VALUE.*line 2, column 1"),
        (CLEAN.replace("0-4i", "NaN"), r"NaN.*\[1, 1\]"),
        ("a,b,c\n" + CLEAN.replace("\n", ",\n"), "no numbers under 'c'"),
        ("0,1i,2i\n1,2+1i,3i\n0,1+1i,1\n2,1,1i\n", "column 1.*Remove"),
        ("2.41e9,2.42e9,2.43e9\n1i,2+1i,3i\n", "row 1.*Remove"),
        ("1.0e-03 *\n 1 + 2i  3 - 4i\n", "'\\*' in line 1"),
        ("(1,2)\t(3,4)\n", "no numbers.*as 1.5"),
        ("1,234;2,500\n", "decimals or thousands"),
        ("1,234;2.5\n", "decimals or thousands"),
        ("re0,im0,re1,im1\n1,2,3,4\n", "separate columns"),
        ("1 +2i 3 -4i\n5 -6i 7 +8i\n", "separate columns"),
        ("t,a,b\n" + "".join(f"{k},{x}\n" for k, x in enumerate(LINES)), "column 1.*Remove"),
    ],
)
def test_refusals(load, text, message):
    with pytest.raises(ValueError, match=f"H.csv.*{message}"):
        load(text)


REAL = np.random.default_rng(0).normal(size=(12, 4)).round(3)


def table(header, rows=REAL):
    return "\n".join([header, *(",".join(f"{x:.15g}" for x in row) for row in rows)])


@pytest.mark.parametrize("mark", ["", "# ", "%"])
@pytest.mark.parametrize(
    "names",
    [
        "re1,im1,re2,im2",
        "re,im,re,im",
        "re1 im1 re2 im2",
        "I1,Q1,I2,Q2",
        "I,Q,I,Q",
        "r1,i1,r2,i2",
        "aReal,aImag,bReal,bImag",
        "mag1,angle1,mag2,angle2",
        "a1,ph1,a2,ph2",
        "dB,deg,dB,deg",
        "re 30deg,im 30deg,re 60deg,im 60deg",
        "re1,im1,re2,im2\nV,V,V,V",
        "re1,im1,re2,im2\n\n# roof",
    ],
)
def test_parts_in_columns_are_refused_under_any_header(load, mark, names):
    with pytest.raises(ValueError, match="separate columns"):
        load(table(mark + names))


@pytest.mark.parametrize("rows", [REAL, REAL[:3], (50 * REAL).round()])
@pytest.mark.parametrize(
    "header",
    [
        "",
        "Q1,Q2,Q3,Q4",
        "# time 12:00",
        "time1,time2,time3,time4",
        "0deg,10deg,20deg,30deg",
        "i,j,k,l",
        "Survey time of day",
        "# one snapshot per line",
        "# phase was not kept",
        "% roof, day 2, time of day noon, dry",
    ],
)
def test_real_tables(load, header, rows):
    assert np.array_equal(load(table(header, rows)), rows)


@pytest.mark.parametrize("header", ["0,1,2,3", "1,2,3,4"])
def test_numbered_columns_over_real_numbers(load, header):
    assert np.array_equal(load(table(header)), REAL)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (table("", np.c_[[1, 2, 3], REAL[:3]]), "column 1"),
        (table("", np.c_[(50 * REAL).round(), 0:12]), "column 5"),
        (table("a,time_s,b,c", REAL[:2]), "column 2"),
        (table("# a, b, id, c\n# roof"), "column 3"),
        (table("id,a,b,c,d", np.c_[0:2, REAL[:2]]), "column 1"),
        (table("", np.c_[507:519, REAL]), "column 1"),
        (table("a,time,b,c").replace(",", " "), "column 2"),
        (table("nan,-,?,x"), "'-' in line 1"),
        (table("0,1,2,3", (50 * REAL).round()), "row 1"),
        (table("NA,NA,NA,NA"), "'NA' in line 1"),
        (table("a,b,c,d\nnull,-,N/A,?"), "'null' in line 2"),
    ],
)
def test_labels_beside_real_numbers_are_refused(load, text, message):
    with pytest.raises(ValueError, match=message):
        load(text)


@pytest.mark.parametrize(
    ("rows", "where"),
    [
        (np.c_[1.7e9 + abs(REAL[:, 0]).cumsum().round(3), REAL], "column 1"),
        (np.c_[REAL, -60 + (3 * REAL[:, 0]).round()], "column 5"),
        (np.c_[REAL[:3], [0.25, 0.5, 0.75]], "column 5"),
        (np.r_[[[2.41e9, 2.42e9, 2.43e9, 2.44e9]], REAL], "row 1"),
        (np.r_[[[0, 1]], (50 * REAL[:, :2]).round()], "row 1"),
    ],
)
def test_weak_evidence_of_labels_only_warns(load, rows, where):
    with pytest.warns(UserWarning, match=f"H.csv.*{where}"):
        assert np.allclose(load(table("", rows)), rows, rtol=1e-14)
    with pytest.raises(UserWarning, match=where):  # as the tests' filter has it, and no damage
        load(table("", rows))


@pytest.mark.parametrize(
    ("text", "rows"),
    [
        ("1,2,3", [[1, 2, 3]]),
        ("1,2\n3,4\n-1,0", [[1, 2], [3, 4], [-1, 0]]),
        ("1,2\n7,-3\n0.5,4.5", [[1, 2], [7, -3], [0.5, 4.5]]),
        ("1,2,3\n4,5,6\n7,8,9", [[1, 2, 3], [4, 5, 6], [7, 8, 9]]),
        ("i\n2+i\n3", [[1j], [2 + 1j], [3]]),
        ("i,j\n0.5,3", [[0.5, 3]]),
    ],
)
def test_first_rows_that_look_like_headings(load, text, rows):
    assert np.array_equal(load(text), rows)


@pytest.mark.parametrize("mark", ["", "# "])
def test_parts_must_be_real_and_then_imaginary(tmp_path, mark):
    def load(names, axes="tx parts", rows=REAL[:, :2]):
        (tmp_path / "H.csv").write_text(table(mark + names, rows))
        return ib.load_channels(tmp_path / "H.csv", axes=axes)[0, 0]

    for names in ("re,im", "I,Q", "r,i", "Real part,Imaginary part", "a,b"):
        assert np.array_equal(load(names), REAL[:, :2] @ [1, 1j])
    for names in ("im,re", "Q,I", "i,r", "imag,x", "mag,phase", "dB,deg", "abs,theta"):
        with pytest.raises(ValueError, match="real and then imaginary"):
            load(names)
    with pytest.raises(ValueError, match="separate columns"):
        load("re,im", "parts tx", REAL[:2, :2])
