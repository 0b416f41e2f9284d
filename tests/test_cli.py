import inspect

import pandas as pd
import pytest

import linkinit as li
from linkinit.cli import main
from tests.harness import assert_same_numbers


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "birds.csv").write_text("site,wren,puffin,Total\nNA,1,0,1\n007,1,1,2\nMull,0,1,1\n")
    (tmp_path / "allowed.csv").write_text(",Mull,NA,007\nMull,,0,0\nNA,0,,1\n007,1,0,\n")
    (tmp_path / "shares.csv").write_text(",Mull,NA,007\nMull,0,0.2,0\nNA,0,0,1\n007,1,0,0\n")
    (tmp_path / "records.csv").write_text("site,bird,day\na,wren,01/02/2024\nb,wren,03/02/2024\n")


def test_fit_equals_the_python_call(capsys):
    assert (
        main("fit birds.csv --drop Total --allowed allowed.csv --alpha 0.7 --seed 1 --out a/b".split()) == 0
    )
    assert "entities: NA, 007, Mull" in capsys.readouterr().out
    allowed = [[0, 1, 0], [0, 0, 1], [0, 0, 0]]
    post = li.fit(li.read("birds.csv", drop="Total"), alpha=0.7, allowed=allowed, seed=1, progress=False)
    assert_same_numbers(post, li.load("a/b/posterior.nc"))
    assert pd.read_csv("a/b/links.csv", index_col=0).to_numpy() == pytest.approx(
        post.links.to_numpy(), abs=1e-5
    )


@pytest.mark.parametrize(
    ("command", "code", "message"),
    [
        ("fit birds.csv --out o", 2, "Leave it out with --drop 'Total'"),
        (
            "fit birds.csv --drop Total --graph shares.csv --out o",
            2,
            "In shares.csv: Found 0.2 in row 'Mull'",
        ),
        ("fit islands --allowed allowed.csv --out o", 2, "In allowed.csv: There is no row 'Alder'"),
        ("fit nothing.csv --out o", 2, "not a file, nor a data set"),
        ("fit islands --out birds.csv", 2, "Cannot write"),
        ("fit islands --out o --alpha 2", 2, "alpha must be"),
        ("fit islands --out o --transpose", 2, "--transpose is for files"),
        ("fit islands --out o --paper --chains 2", 2, "--chains cannot be used with --paper"),
        ("fit islands --out o --steps 100", 3, "warning: The fit has not converged"),
        ("fit islands --out o --steps 100 --processes 2 --checkpoint c.nc", 3, "--max-time"),
        ("fit paper_example --out o --model IndependentCascade:0.9 --mismatch-cost 3 --seed 0", 0, ""),
        ("fit islands --out o --paper --steps 2000 --quiet", 0, ""),
        ("read records.csv --entity site --signal bird --time day", 2, "Pass --day-first or --no-day-first"),
        ("read records.csv --entity site --signal bird --time day --no-day-first --step month", 0, ""),
    ],
)
def test_exit_codes_and_messages(command, code, message, capsys):
    assert main(command.split()) == code
    error = capsys.readouterr().err
    assert message in error and "Traceback" not in error


def test_help_covers_every_argument(capsys):
    with pytest.raises(SystemExit):
        main(["fit", "--help"])
    text = capsys.readouterr().out
    names = {*inspect.signature(li.read).parameters, *inspect.signature(li.fit).parameters}
    assert not [
        name
        for name in names - {"file", "data", "progress", "executor"}
        if f"--{name.replace('_', '-')}" not in text
    ]
