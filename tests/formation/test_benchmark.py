from benchmarks import formation


def test_a_quick_run(capsys, monkeypatch):
    monkeypatch.setattr(
        formation, "_alone", lambda tables, **more: formation._measure(tables, more)
    )
    formation.main(["--quick"])
    out = capsys.readouterr().out
    assert out.count("| optimal | 24 | 24 |") == 3
    assert "| Horizon, days |" in out
