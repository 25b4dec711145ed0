"""The command line's door: open the file, run the job, save the copy, tell the outcome."""

import os
import sys
from argparse import Namespace
from dataclasses import replace
from pathlib import Path

from atm_refill.exports.choices import Choices
from atm_refill.files.workbook import FileBook
from atm_refill.options import Options
from atm_refill.problems import InputError, Problem, refusal
from atm_refill_addin import jobs
from atm_refill_addin.failures import explain
from atm_refill_addin.files.copies import copy_name, is_one_file, save_copy
from atm_refill_addin.files.saving import SaveError, check_writable
from atm_refill_addin.files.writing import WORKBOOK_TYPES, left_behind
from atm_refill_addin.jobs import Done
from atm_refill_addin.sheets.report import has_plan_sheets, refusal_report
from atm_refill_addin.terminal import ProgressLine, print_json, tell

DONE, FAILED, REFUSED, TROUBLED = 0, 1, 2, 3
COPY_NAMES = {
    "optimize": "plan",
    "today": "today",
    "forecast": "forecast",
    "replay": "replay",
    "import": "import",
}


def run(args: Namespace, started: float) -> int:
    progress = ProgressLine(wanted=not args.verbose)
    try:
        done = _on_workbook(args, progress, started) if "input" in args else _set_up(args, progress)
        failed = done.figures.get("status") == "error"
        status = TROUBLED if done.troubled else FAILED if failed else DONE
    except InputError as refused:
        done, status = Done([], {"status": "invalid"}, refused.problems), REFUSED
    except Exception as error:
        if os.environ.get("ATM_REFILL_DEBUG"):
            raise
        problem = Problem("error", "", "", explain(error))
        done, status = Done([], {"status": "error"}, [problem]), FAILED
    progress.clear()
    _tell(done, args.json)
    return status


def _tell(done: Done, as_json: bool) -> None:
    if as_json:
        print_json(done.figures | {"problems": done.problems})
        return
    for line in done.lines:
        tell(line, sys.stdout)
    for problem in done.problems:
        tell(f"{'Warning: ' * (problem.severity == 'warning')}{problem}", sys.stderr)


def _set_up(args: Namespace, progress: ProgressLine) -> Done:
    if args.command == "new":
        from atm_refill_addin.excel import template  # without xlwings

        return Done(
            [f"Wrote {template.write_template(args.path, args.empty, args.example)}"],
            {"status": "done"},
            [],
        )
    from atm_refill_addin.excel import doctor, install

    if args.command == "doctor":
        findings = doctor.examine(args.to)
        wrote = [f"Wrote {doctor.write_report(findings, args.report)}"] if args.report else []
        status = "error" if any(each.ok is False for each in findings) else "done"
        return Done([*map(str, findings), *wrote], {"status": status, "checks": findings}, [])
    lines = install.install(args.to) if args.command == "install" else install.uninstall(args.to)
    if args.command == "install":
        from atm_refill.engine.warm_up import warm_up

        warm_up(progress, routes=True)  # so that the first press of the button is quick
    return Done(lines, {"status": "done"}, [])


def _on_workbook(args: Namespace, progress: ProgressLine, started: float) -> Done:
    given = {
        name: getattr(args, name)
        for name in ("time_limit", "gap", "solver", "method")
        if name in args
    }
    options = Options(**given, progress=progress, started=started)
    if args.command == "export":
        if args.output.suffix.lower() != ".csv":
            raise refusal(f"{args.output.name} cannot be written. Give a name that ends in .csv.")
        return jobs.export(FileBook(args.input), args.output, args.date, args.depot, args.input)
    output = _output_path(args)
    try:
        book = FileBook(args.input)
        notes = _prepare(book, output, args.command) if output else []
        done = _job(args, book, options, notes)
    except InputError as refused:
        if args.command == "optimize" and output and args.input.exists():
            refused.problems += _withdraw_earlier_plan(args.input, output, refused.problems)
        raise
    if output is None:
        return done
    notes += save_copy(book, done.changes, output)
    problems = done.problems + [note for note in notes if note not in done.problems]
    figures = done.figures | {"output": str(output)}
    return replace(done, lines=[*done.lines, f"Wrote {output}"], figures=figures, problems=problems)


def _job(args: Namespace, book: FileBook, options: Options, notes: list[Problem]) -> Done:
    match args.command:
        case "optimize":
            return jobs.optimize(book, options, notes)
        case "today":
            return jobs.today(book, options, args.date, notes)
        case "validate":
            return jobs.validate(book)
        case "check":
            return jobs.check(book)
        case "next-week":
            return jobs.next_week(book)
        case "import":
            return jobs.bring_in(book, options, args.files, args.kind, Choices.of(args.choices))
        case "forecast":
            return jobs.forecast(book, options, args.days, args.replace)
        case _:
            return jobs.replay(book, options, args.weeks, args.replan == "daily")


def _output_path(args: Namespace) -> Path | None:
    output: Path | None = getattr(args, "output", None)
    if output is None and args.command in COPY_NAMES:
        output = copy_name(args.input, COPY_NAMES[args.command])
    if output and any(is_one_file(output, each) for each in getattr(args, "files", [])):
        raise refusal(f"{output.name} is one of the files to import. Give -o another name.")
    if output and output.suffix.lower() not in WORKBOOK_TYPES:
        raise refusal(f"{output.name} cannot be written. Give a name that ends in .xlsx or .xlsm.")
    return output


def _prepare(book: FileBook, output: Path, command: str) -> list[Problem]:
    """Makes sure that writing will lose nothing of the input. Returns what the copy will lack."""
    lacking = left_behind(book, output.suffix.lower())
    if is_one_file(book.path, output) and (lacking or command == "next-week"):
        raise refusal(f"Writing over {output.name} would lose part of it. Give -o another name.")
    check_writable(output)
    return [Problem("warning", "", "", lacking)] if lacking else []


def _withdraw_earlier_plan(source: Path, output: Path, problems: list[Problem]) -> list[Problem]:
    """After a refusal, a plan that an earlier run left in OUT must not look current."""
    try:
        earlier = FileBook(output)
        if not has_plan_sheets(earlier) or left_behind(earlier, output.suffix.lower()):
            return []
    except InputError:
        return []
    try:
        return save_copy(earlier, refusal_report(earlier, problems), output, source)
    except SaveError as error:
        return [Problem("warning", "", "", f"The plan in {output.name} is out of date. {error}")]
