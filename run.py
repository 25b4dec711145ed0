"""Run atm-refill from a checkout, setting up .venv on first use.

python run.py optimize workbook_template.xlsm    any atm-refill command
python run.py tests                              the tests; further arguments go to pytest
"""

import os
import signal
import subprocess
import sys
import venv
from pathlib import Path

CHECKOUT = Path(__file__).resolve().parent
ENVIRONMENT = CHECKOUT / ".venv"
PYTHON = ENVIRONMENT / ("Scripts/python.exe" if os.name == "nt" else "bin/python")


def set_up(extra: str) -> None:
    """Installs the project, unless it was installed from this very pyproject.toml before."""
    wanted, stamp = (CHECKOUT / "pyproject.toml").read_bytes(), ENVIRONMENT / f"installed{extra}"
    if stamp.exists() and stamp.read_bytes() == wanted:
        return
    print("Setting up .venv. This takes a minute or two, once.", file=sys.stderr)
    if not PYTHON.exists():
        venv.create(ENVIRONMENT, with_pip=True)
    install = [PYTHON, "-m", "pip", "install", "--quiet", "--editable", f".{extra}"]
    if subprocess.call(install, cwd=CHECKOUT, stdout=sys.stderr):
        sys.exit("The set-up failed. Check the network, delete .venv, and try again.")
    stamp.write_bytes(wanted)


def main(arguments: list) -> int:
    if sys.version_info < (3, 11):  # noqa: UP036 (this file runs before anything is installed)
        sys.exit("atm-refill needs Python 3.11 or later.")
    if arguments[:1] == ["tests"]:
        set_up("[dev]")
        return subprocess.call([PYTHON, "-m", "pytest", "-n", "auto", *arguments[1:]], cwd=CHECKOUT)
    set_up("")
    signal.signal(signal.SIGINT, lambda *_: None)  # the command hears Ctrl-C too, and tidies up
    return subprocess.call([PYTHON, "-m", "atm_refill_addin", *arguments])


if __name__ == "__main__":
    try:
        sys.exit(main(sys.argv[1:]))
    except KeyboardInterrupt:
        sys.exit(1)
