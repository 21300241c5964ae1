"""The installed command, and the keywords against its flags."""

import inspect
import json
import re
import typing
from fractions import Fraction
from pathlib import Path

import pandas
import pytest

import evenhand

pytestmark = pytest.mark.filterwarnings("ignore::evenhand.Notice")


@pytest.mark.parametrize("job", [evenhand.allocate, evenhand.check, evenhand.pay])
def test_the_keywords_are_the_flags(command, job):
    usage = command(job.__name__, "--help").stdout
    flags = set(re.findall(r"^ {2,6}(?:-\w, )?--([a-z-]+)", usage, re.MULTILINE)) - {"help"}
    *named, rest = inspect.signature(job).parameters.values()
    keywords = {one.name for one in named} | set(
        typing.get_args(rest.annotation)[0].__annotations__
    )
    assert keywords - {"values", "engine", "progress"} == {flag.replace("-", "_") for flag in flags}
    assert all(keyword in evenhand.allocate.__doc__ + job.__doc__ for keyword in keywords)


FILES = {
    "split.json": '{"Ann": ["car"], "Bob": ["piano", "ring"], "Cy": ["painting"]}',
    "fair.json": '{"Ann": ["piano"], "Bob": ["car"], "Cy": ["painting"], "Mary Lou": ["ring"]}',
    "loads.csv": "Ada,1\n",
    "shares.csv": "Ann,1/2\nBob,25%\nCy,0.125\nMary Lou,1/8\n",
    "heirs.txt": "Ann\nBob\nCy\nMary Lou\nZed\n",
    "things.txt": "piano\nboat\n",
    "pairs.csv": "Ann,clock\n",
    "words.csv": "name,a,b\nAnn,keen,no\nBob,yes,keen\n",
    "wide.csv": "stars,film,fan\n4,Up,Ann\n2,Up,Bob\n5,Jaws,Bob\n",
    "numbers.csv": "7,8,9\n1,20,3\n2,5,60\n",
    "awkward.csv": "9;9;9\nid;who;caf\xe9;note;Total\n7;Ann;1.200;3;5\n8;Bob;2.000;4;6\n",
}

CASES = [
    ("allocate estate.csv --method fairest --effort 5000", {"method": "fairest", "effort": 5e3}),
    ("allocate estate.csv --pay --budget 9000.50", {"pay": True, "budget": 9000.5}),
    ("allocate estate.csv --rules estate-rules.txt", {"rules": Path("estate-rules.txt")}),
    ("allocate estate.csv --order Cy,Bob,Mary_Lou,Ann", {"order": ["Cy", "Bob", "Mary Lou", "Ann"]}),
    ("allocate estate.csv --lottery --seed 7", {"lottery": True, "seed": 7}),
    ("allocate estate.csv --settle", {"settle": True}),
    ("allocate estate.csv --cash $1,000.50", {"cash": "$1,000.50"}),
    ("allocate estate.csv --chores --pay", {"chores": True, "pay": True}),
    ("allocate estate.csv --shares shares.csv", {"shares": {"Ann": Fraction(1, 2), "Bob": "25%", "Cy": 0.125, "Mary Lou": "1/8"}}),
    ("allocate rooms.csv --rent 2400", {"rent": 2400}),
    ("allocate estate.csv --require ef1,mms", {"require": ["ef1", "mms"]}),
    ("allocate estate.csv --agents heirs.txt --goods things.txt", {"agents": "heirs.txt", "goods": ["piano", "boat"]}),
    ("allocate estate.csv --forced pairs.csv", {"forced": [("Ann", "clock")]}),
    ("allocate estate.csv --conflicts pairs.csv", {"conflicts": {"Ann": ["clock"]}}),
    ("allocate estate.csv --transpose --backend cpu", {"transpose": True, "backend": "cpu"}),
    (
        "allocate reviews.csv --quota 2 --fill --copies 3 --copies loads.csv --min-copies 1",
        {"quota": 2, "fill": True, "copies": (3, {"Ada": 1}), "min_copies": 1},
    ),
    ("allocate words.csv --scores keen=5", {"scores": {"keen": 5}}),
    ("allocate wide.csv --layout list --columns fan,film,1", {"layout": "list", "columns": ["fan", "film", 1]}),
    ("allocate wide.csv --columns fan,film,1 --ranks", {"columns": "fan,film,1", "ranks": True}),
    ("allocate numbers.csv --header yes --names yes", {"header": True, "names": True}),
    ("allocate book.xlsx --sheet 2", {"sheet": 2}),
    (
        "allocate awkward.csv --skip-rows 1 --name-column who --skip-columns note,id --decimal comma --totals keep --encoding windows-1251",
        {"skip_rows": 1, "name_column": "who", "skip_columns": ["note", "id"], "decimal": "comma", "totals": "keep", "encoding": "windows-1251"},
    ),
    ("check estate.csv --allocation split.json", {"allocation": json.loads(FILES["split.json"])}),
    ("pay estate.csv --allocation split.json --reassign", {"allocation": "split.json", "reassign": True}),
    ("pay estate.csv --allocation fair.json --settle", {"allocation": "fair.json", "settle": True}),
]  # fmt: skip


@pytest.fixture
def files(tmp_path, examples, monkeypatch):
    for name in ["estate.csv", "estate-rules.txt", "reviews.csv", "rooms.csv"]:
        (tmp_path / name).write_bytes((examples / name).read_bytes())
    for name, text in FILES.items():
        (tmp_path / name).write_bytes(text.encode("latin-1"))
    with pandas.ExcelWriter(tmp_path / "book.xlsx") as book:
        for sheet in ["rooms", "estate"]:
            pandas.read_csv(examples / f"{sheet}.csv").to_excel(book, sheet_name=sheet, index=False)
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize(("line", "keywords"), CASES, ids=[line for line, _ in CASES])
def test_a_report_is_the_commands(files, command_json, line, keywords):
    job, values, *flags = (word.replace("_", " ") for word in line.split())
    ours = getattr(evenhand, job)(values, **keywords).to_dict()
    theirs = command_json(job, values, *flags)
    # A notice about a side file opens with the file's name, or else with the keyword.
    for report in [ours, theirs] if "goods" in keywords else []:
        del report["input"]["assumptions"]
    assert ours == theirs


@pytest.mark.parametrize("extension", ["txt", "json", "csv", "html"])
def test_saved_files_are_the_commands(files, command, extension):
    theirs, saved, output = (Path(f"{name}.{extension}") for name in ["theirs", "saved", "output"])
    assert command("allocate", "estate.csv", "--pay", "-o", theirs).returncode == 0
    evenhand.allocate("estate.csv", pay=True, output=output).save(saved)
    assert theirs.read_bytes() == saved.read_bytes() == output.read_bytes()


def test_output_spares_the_inputs(files):
    with pytest.raises(evenhand.InputError, match="is an input"):
        evenhand.allocate("reviews.csv", copies=(2, "loads.csv"), output="./loads.csv")
    assert Path("loads.csv").read_text() == FILES["loads.csv"]
    with pytest.raises(evenhand.InputError, match="not one of"):
        evenhand.allocate("estate.csv", output="split.pdf")
    evenhand.allocate("estate.csv", output="split.pdf", format="json", stats=True)
    assert "allocate" in json.loads(Path("split.pdf").read_text())["stats"]["ms"]


def test_the_command_has_its_statuses(files, command):
    assert command("--version").stdout == f"evenhand {evenhand.__version__}\n"
    assert command("allocate", "-", input="name,a\nAnn,1\n").returncode == 0
    assert (
        command("check", "estate.csv", "--allocation", "split.json", "--require", "ef").returncode
        == 1
    )
    assert command("allocate", "missing.csv").returncode == 2
    assert "Usage: evenhand" in command("allocate").stderr
