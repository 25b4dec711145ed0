"""The planner's edits, rights and files outlast reruns, real kills and a really full disk."""

import os
import signal
import subprocess
import sys
import time
from contextlib import suppress

import psutil
import pytest

from benchmarks.made_up import made_up_week, save_week
from tests.addin.reading_back import cells, edit, parts, rewrite, text_of

COMMAND = [sys.executable, "-m", "atm_refill_addin"]
posix = pytest.mark.skipif(sys.platform == "win32", reason="signals, modes and mounts")


def names(folder):
    return sorted(each.name for each in folder.iterdir())


def test_output_that_nobody_touched_is_simply_replaced(run, sample, folder):
    path = sample()

    answers = [run("optimize", path)[1] for _ in range(2)]

    assert answers[1]["problems"] == []
    assert names(folder) == ["village-plan.xlsx", "village.xlsx"]


@pytest.mark.parametrize("then", ["optimize", "check first", "refuse", "next-week"])
def test_edited_output_is_kept_beside_the_new_one(run, sample, folder, then):
    run("optimize", path := sample(), "-o", out := folder / "out.xlsx")
    if then == "next-week":
        run("next-week", path := out, "-o", out := folder / "next.xlsx")
    edit(out, "ATMs", H1="counted by hand")
    if then == "check first":
        run("check", out, "-o", out)
    if then == "refuse":
        edit(path, "ATMs", C2=None)
    edited = out.read_bytes()

    _, answer = run("next-week" if then == "next-week" else "optimize", path, "-o", out)

    kept = out.with_stem(f"{out.stem} (edited 1)")
    assert kept.read_bytes() == edited
    assert kept.name in answer["problems"][-1]["message"]


def test_edit_that_leaves_our_seal_in_place_is_noticed_too(run, sample, folder):
    run("optimize", path := sample(), "-o", out := folder / "out.xlsx")
    sheet = "xl/worksheets/sheet1.xml"
    rewrite(out, {sheet: parts(out)[sheet].replace(b"150000", b"160000")})

    run("optimize", path, "-o", out)

    assert cells(folder / "out (edited 1).xlsx", "ATMs")[1][1] == 160_000


def test_in_place_only_edits_to_our_own_sheets_need_keeping(run, sample, folder):
    run("optimize", path := sample(), "-o", path)
    edit(path, "Demand", B2=70_000)
    run("optimize", path, "-o", path)
    assert names(folder) == ["village.xlsx"]

    edit(path, "Plan", G2="ring first")
    run("optimize", path, "-o", path)

    assert "ring first" in text_of(folder / "village (edited 1).xlsx", "Plan")


@posix
@pytest.mark.parametrize("mode", [0o600, 0o660])
def test_group_and_mode_survive_in_place_and_pass_to_a_copy(run, sample, folder, mode):
    (path := sample()).chmod(mode)
    others = set(os.getgroups() if os.geteuid() else [4321]) - {path.stat().st_gid}
    os.chown(path, -1, group := min(others, default=path.stat().st_gid))

    run("optimize", path)
    run("optimize", path, "-o", path)

    for each in folder.iterdir():
        assert (each.stat().st_mode & 0o777, each.stat().st_gid) == (mode, group)


def until(holds):
    deadline = time.monotonic() + 60
    while not (found := holds()):
        assert time.monotonic() < deadline
        time.sleep(0.01)
    return found


def is_gone(process):
    with suppress(psutil.NoSuchProcess):
        return process.status() == psutil.STATUS_ZOMBIE
    return True


def start(*arguments, **environment):
    return psutil.Popen(
        arguments,
        stderr=subprocess.PIPE,
        env=os.environ | environment,
        preexec_fn=lambda: [
            signal.signal(s, signal.SIG_DFL) for s in (signal.SIGINT, signal.SIGHUP)
        ],
    )


@posix
@pytest.mark.parametrize("stop", ["SIGINT", "SIGTERM", "SIGHUP", "SIGKILL"])
def test_however_it_is_stopped_no_solver_runs_on_and_no_file_stays(folder, tmp_path, stop):
    save_week(made_up_week("plain", 60), path := folder / "slow.xlsx")
    (temporary := tmp_path / "temp").mkdir()
    process = start(*COMMAND, "optimize", path, "--method", "direct", TMPDIR=str(temporary))
    until(lambda: list(temporary.glob("*/log.txt")) and len(process.children()) == 2)
    time.sleep(0.2)
    children = process.children()

    process.send_signal(getattr(signal, stop))

    assert b"Traceback" not in process.communicate()[1]
    assert process.returncode == (-9 if stop == "SIGKILL" else 1)
    until(lambda: all(map(is_gone, children)))
    assert (names(folder), names(temporary)) == (["slow.xlsx"], [])


ANNOUNCING = """
import sys, time
from {module} import {owner} as owner
from atm_refill_addin.cli import main
real = owner.{name}
def announce(*arguments):
    print("now", file=sys.stderr, flush=True)
    time.sleep({pause})
    return real(*arguments)
owner.{name} = announce
sys.exit(main(sys.argv[1:]))
"""


@posix
def test_ctrl_c_while_highs_is_solving_ends_plainly(folder):
    save_week(made_up_week("plain", 60), path := folder / "slow.xlsx")
    script = ANNOUNCING.format(module="highspy", owner="Highs", name="run", pause=0)
    process = start(
        sys.executable, "-c", script, "optimize", path, "--method", "direct", "--solver", "highs"
    )
    assert process.stderr.readline() == b"now\n"
    time.sleep(0.3)

    process.send_signal(signal.SIGINT)

    assert process.communicate()[1].strip() == b"Stopped. No file was left half written."
    assert process.returncode == 1


@posix
def test_kill_in_the_middle_of_saving_leaves_the_workbook_whole(sample, folder):
    before = (path := sample()).read_bytes()
    script = ANNOUNCING.format(module="pathlib", owner="Path", name="replace", pause=60)
    process = start(sys.executable, "-c", script, "optimize", path, "-o", path)
    assert process.stderr.readline() == b"now\n"
    assert len(names(folder)) == 2  # the draft is there

    process.kill()
    process.communicate()

    until(lambda: names(folder) == ["village.xlsx"])
    assert path.read_bytes() == before


def on_a_full_disk(disk, script):
    """Runs a shell script that sees a small disk of its own, which `fill` fills."""
    disk.mkdir()
    mount = 'mount -t tmpfs -o size=64k tmpfs "$0"'
    own = ["unshare", "--map-root-user", "--mount", "sh", "-c"]
    with suppress(FileNotFoundError):
        if not subprocess.run([*own, mount, disk], capture_output=True).returncode:
            fill = 'fill() { cat /dev/zero > "$0/filler" 2> /dev/null; }'
            return lambda *arguments: subprocess.run(
                [*own, f"{mount}; {fill}; {script}", disk, *arguments],
                capture_output=True,
                text=True,
            )
    pytest.skip("this system lets no test mount a disk")


@posix
def test_full_disk_leaves_the_workbook_whole(sample, tmp_path):
    script = 'cp "$1" "$0/a.xlsx"; fill; old=$1; shift; "$@" "$0/a.xlsx" -o "$0/a.xlsx"; echo $?'
    run = on_a_full_disk(tmp_path / "disk", script + '; cmp "$old" "$0/a.xlsx" && ls -A "$0"')

    done = run(sample(), *COMMAND, "optimize")

    assert "The disk is full" in done.stderr
    assert done.stdout.split() == ["1", "a.xlsx", "filler"]


@posix
@pytest.mark.parametrize("room", [0, 8_192, 20_480])
def test_full_temporary_folder_still_gives_the_plan(sample, tmp_path, room):
    script = f'fill; truncate -s -{room} "$0/filler"; TMPDIR="$0" "$@"'

    done = on_a_full_disk(tmp_path / "disk", script)(
        *COMMAND, "optimize", sample(), "--method", "direct"
    )

    assert (done.returncode, done.stderr) == (0, "")
    assert "Objective 1,152.20" in done.stdout


@posix
@pytest.mark.parametrize("closed", ["2>&-", ">&- 2>&-"])
def test_closed_streams_are_no_reason_to_fail(sample, folder, closed):
    edit(path := sample(), "Parameters", B6="7%")  # so that there is a warning to print

    done = subprocess.run(
        ["sh", "-c", f'"$@" {closed}', "sh", *COMMAND, "optimize", path], capture_output=True
    )

    assert (done.returncode, b"Warning" in done.stdout) == (0, False)
    assert (folder / "village-plan.xlsx").exists()
