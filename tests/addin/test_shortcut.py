"""Planning without macros and without a terminal."""

import configparser
import os
import shlex
import subprocess
import sys
from types import SimpleNamespace
from unittest.mock import MagicMock

import pytest

from atm_refill_addin import dropped, shortcut
from tests.addin.reading_back import cells, edit, text_of
from tests.addin.test_nothing_lost import until


@pytest.fixture
def drop(monkeypatch):
    """Gives the files that were opened and the messages that were shown."""

    def dropping(*paths):
        opened, shown = [], []
        monkeypatch.setattr(dropped, "_open", opened.append)
        monkeypatch.setattr(dropped, "_show", shown.append)
        dropped.main(list(map(str, paths)))
        return opened, shown

    return dropping


@pytest.mark.skipif(sys.platform != "linux", reason="the desktop entry is Linux's")
def test_installed_shortcut_plans_a_dropped_workbook_and_opens_the_copy(run, sample, folder):
    run("install", "--to", folder)
    (entry := configparser.ConfigParser(interpolation=None)).read(
        folder / "Plan ATM refills.desktop"
    )
    *command, files = shlex.split(entry["Desktop Entry"]["Exec"])
    (opener := folder / "xdg-open").write_text('#!/bin/sh\ncp "$1" "$0.tmp"; mv "$0.tmp" "$0.xlsx"')
    opener.chmod(0o755)
    path = sample().rename(folder / "R&D 100% 'week'.xlsx")

    done = subprocess.run([*command, path], env=os.environ | {"PATH": f"{folder}:/bin:/usr/bin"})

    assert (files, done.returncode) == ("%F", 0)
    until((opened := folder / "xdg-open.xlsx").exists)
    assert "best possible plan" in text_of(opened, "Summary")


def test_refusal_opens_a_copy_that_lists_the_problems(drop, sample):
    edit(path := sample(), "Demand", C3="lots")

    [opened], shown = drop(path)

    assert (cells(opened, "Problems")[1][:3], shown) == (["error", "Demand", "C3"], [])


def test_files_that_are_open_in_excel(drop, sample, folder):
    [first], _ = drop(path := sample())
    for each in (path, first):
        (folder / f"~${each.name}").touch()

    [second], _ = drop(path)

    assert second.name == "village-plan 2.xlsx"
    assert "as it was last saved" in text_of(second, "Summary")


def test_what_is_no_workbook_gets_a_message_and_the_others_their_plan(drop, sample, folder):
    (other := folder / "photo.png").write_bytes(b"\x89PNG")

    opened, [message] = drop(other, sample())

    assert (len(opened), message.startswith("photo.png was not planned")) == (1, True)
    assert "drag its file" in drop()[1][0]


def test_windows_link_starts_python_itself_with_no_shell(folder, monkeypatch):
    windows = MagicMock()
    for name in ("pythoncom", "win32com", "win32com.shell"):
        monkeypatch.setitem(sys.modules, name, windows)
    windows.shell.SHGetFolderPath.return_value = str(folder / "OneDrive")
    monkeypatch.setattr(shortcut, "sys", SimpleNamespace(platform="win32"))

    shortcut.place(path := shortcut.path_in(None), "C:\\Zoë\\python.exe")

    link = windows.CoCreateInstance()
    assert path == folder / "OneDrive" / "Plan ATM refills.lnk"
    link.SetPath.assert_called_once_with("C:\\Zoë\\python.exe")
    link.SetArguments.assert_called_once_with("-P -m atm_refill_addin.dropped")
    link.QueryInterface().Save.assert_called_once_with(str(path), 0)


def test_mac_droplet_quotes_the_interpreter_and_the_file(folder, monkeypatch):
    monkeypatch.setattr(subprocess, "run", compiler := MagicMock())

    shortcut.place(folder / "a.app", '/my "env"/python')

    script = compiler.call_args.kwargs["input"].decode()
    assert 'quoted form of "/my \\"env\\"/python"' in script
    assert "quoted form of POSIX path" in script


def test_a_strangers_file_of_the_shortcuts_name_is_left_alone(run, folder):
    (theirs := shortcut.path_in(folder)).write_text("theirs")

    assert run("install", "--to", folder)[0] == run("uninstall", "--to", folder)[0] == 0
    assert theirs.read_text() == "theirs"
