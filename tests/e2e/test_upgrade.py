"""Replacing a daemon, and what the daemons tell a service manager."""
import os
import shutil
import signal
import socket
import struct
import subprocess

import pytest

from harness import BUILD, wait_for
from lab import PINNED


def install(program, folder):
    """As dpkg does it, so that the running program keeps its old file."""
    shutil.copy(BUILD / program, folder / "new")
    return (folder / "new").replace(folder / program).stat().st_ino


def test_upgrading_the_control_plane_under_traffic_loses_no_packet(lab, tmp_path, monkeypatch):
    for program in "swerve", "swerve-dataplane", "swerve-control":
        install(program, tmp_path)
    monkeypatch.setattr("harness.BUILD", tmp_path)
    lab.up(PINNED)
    with lab.lossless_stream("a", "d"):
        upgraded = install("swerve-control", tmp_path)
        for router in lab["a"], lab["b"]:
            old, dataplane = router.pid("control"), router.pid("dataplane")
            before = router.lsp("blue")
            assert os.stat(f"/proc/{old}/exe").st_ino != upgraded
            os.kill(old, signal.SIGTERM)
            wait_for(lambda: router.pid("control") != old and router.show("summary")["connected"])
            wait_for(lambda: router.show("summary")["unclaimed_entries"] == 0)
            assert os.stat(f"/proc/{router.pid('control')}/exe").st_ino == upgraded
            assert router.pid("dataplane") == dataplane
            after = router.lsp("blue")
            assert (after["state"], after["out_label"]) == ("up", before["out_label"])
            wait_for(lambda: router.lsp("blue")["packets"] > after["packets"])


def test_a_control_plane_says_that_its_data_plane_is_of_another_version(rig, monkeypatch):
    rig.save()
    rig.directory.mkdir(parents=True, mode=0o700)
    monkeypatch.chdir(rig.directory)
    log = rig.folder / "log"
    with socket.socket(socket.AF_UNIX) as listener, log.open("w") as output:
        listener.settimeout(30)
        listener.bind("rings.sock")
        listener.listen()
        rig.processes.append(subprocess.Popen(
            ["ip", "netns", "exec", rig.inside, BUILD / "swerve-control", rig.file], stderr=output))
        with listener.accept()[0] as control:
            control.send(struct.pack("=IIQ", 999, 0, 0))
            wait_for(lambda: "speaks version 999" in log.read_text())
    assert "run both from the same release" in log.read_text()
    assert not rig.show("summary")["connected"]


@pytest.mark.parametrize("daemon,report", [("dataplane", "labels"), ("control", "summary")])
def test_a_daemon_says_when_it_is_ready_alive_and_stopping(rig, tmp_path_factory, daemon, report):
    rig.save()
    path = tmp_path_factory.mktemp("systemd") / "notify"
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as manager:
        manager.settimeout(30)
        manager.bind(str(path))
        process = rig.spawn(rig.inside, "env", f"NOTIFY_SOCKET={path}", "WATCHDOG_USEC=200000",
                            BUILD / f"swerve-{daemon}", rig.file)
        assert manager.recv(100) == b"READY=1"
        rig.show(report)
        assert [manager.recv(100) for _ in range(3)] == [b"WATCHDOG=1"] * 3
        process.terminate()
        while manager.recv(100) != b"STOPPING=1":
            pass
    assert process.wait(30) == 0
