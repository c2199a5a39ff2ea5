def test_the_quick_run(capsys):
    from benchmarks import departures

    departures.main(["--quick"])
    out = capsys.readouterr().out
    assert "| `paths` | 1 of 1 | 1 | 0.000% |" in out
    assert all(f"`{method}`" in out for method in (*departures.METHODS, "smoothing"))
    assert len(set(departures.SIZES)) == 24
    assert {size.trains for size in departures.SIZES} == {30, 40, 50, 60}
