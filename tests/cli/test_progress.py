import re
import time

from covns_pymoo.cli import progress


def test_a_log_gets_a_plain_line_for_each_stage_and_now_and_then_in_a_long_one(monkeypatch, capsys):
    for name, seconds in {"FIRST_SECONDS": 0.01, "EVERY_SECONDS": 0.01, "LONGEST_SILENCE": 0.05}.items():
        monkeypatch.setattr(progress, name, seconds)
    logged = ""
    with progress.progress_line() as show:
        for doing, done, words in (
            ("Reading", None, "Reading"),
            ("Searching", 0.2, "20%"),
            ("Searching", 0.7, "70%"),
        ):
            show(doing, done)
            while words not in logged:
                time.sleep(0.01)
                logged += capsys.readouterr().err
    assert all(re.fullmatch(r"\[\d+ s\] \w+(: \d+%)?", line) for line in logged.splitlines())


def test_a_short_run_logs_nothing(monkeypatch, capsys):
    monkeypatch.setattr(progress, "FIRST_SECONDS", 60)
    with progress.progress_line() as show:
        show("Reading", None)
    assert capsys.readouterr().err == ""
