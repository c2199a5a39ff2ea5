"""The benchmark still runs. It is not part of the installed package, so it has no solver mark."""

from benchmarks import classify


def test_quick(capsys):
    classify.main(["--quick"])
    out = capsys.readouterr().out
    assert "| `--capacity 5` | 2 of 2 |" in out
    assert out.count("\n| --- |") == 4
