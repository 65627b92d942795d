import json
import os
import signal
import subprocess
import sys
import threading

import pytest
from watch_runs import Run, fetch


def test_the_first_line_is_the_address_and_ctrl_c_ends_cleanly(tmp_path):
    Run(tmp_path).add([1, 2])
    command = [sys.executable, "-m", "pcmlab.cli", "watch", tmp_path]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True) as watch:
        try:
            state = json.loads(fetch(watch.stdout.readline().strip() + "state"))
        finally:
            watch.send_signal(signal.SIGINT if os.name == "posix" else signal.SIGTERM)
        assert "Traceback" not in watch.communicate()[1]
    assert state["run"]["scans"] == 2
    assert watch.returncode == 0 or sys.platform == "win32"


@pytest.mark.parametrize(
    ("terminal", "options", "opens"), [(True, [], True), (True, ["--no-browser"], False), (False, [], False)]
)
def test_the_browser_opens_only_from_a_terminal(pcmlab, tmp_path, monkeypatch, terminal, options, opens):
    opened = threading.Event()

    def ctrl_c(_):
        opened.wait(30 if opens else 0.1)
        raise KeyboardInterrupt

    monkeypatch.setattr("webbrowser.open", lambda url: opened.set())
    monkeypatch.setattr("signal.signal", lambda *_: None)
    monkeypatch.setattr("time.sleep", ctrl_c)
    monkeypatch.setattr(sys.stdout, "isatty", lambda: terminal)
    outcome = pcmlab("watch", tmp_path, *options)
    assert (outcome.status, opened.is_set()) == (0, opens)
    assert "holds no run yet" in outcome.err


def test_refusals(pcmlab, tmp_path):
    (tmp_path / "run.json").write_text("{", encoding="utf-8")
    damaged = pcmlab("watch", tmp_path)
    assert (damaged.status, "is damaged" in damaged.err) == (1, True)
    assert pcmlab("watch", tmp_path, "--port", 70_000).status == 2
