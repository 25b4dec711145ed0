"""The command line's door: open the file, run the job, save the copy, tell the outcome."""

import os
import sys
from argparse import Namespace
from dataclasses import replace
from pathlib import Path

from atm_refill.exports.choices import Choices
from atm_refill.files.workbook import FileBook
from atm_refill.planning import Options
from atm_refill.problems import InputError, Problem, refusal
from atm_refill_addin import jobs
from atm_refill_addin.failures import explain
from atm_refill_addin.files.saving import SaveError, check_writable, keep_beside, save
from atm_refill_addin.files.seal import is_sealed
from atm_refill_addin.files.writing import WORKBOOK_TYPES, changed_copy, left_behind
from atm_refill_addin.jobs import Done
from atm_refill_addin.sheets.description import Changes
from atm_refill_addin.sheets.keeping import edited_sheets
from atm_refill_addin.sheets.report import has_plan_sheets, refusal_report
from atm_refill_addin.terminal import ProgressLine, print_json, tell

DONE, FAILED, REFUSED, TROUBLED = 0, 1, 2, 3
COPY_NAMES = {"optimize": "plan", "forecast": "forecast", "replay": "replay", "import": "import"}


def run(args: Namespace, started: float) -> int:
    progress = ProgressLine()
    try:
        done = _on_workbook(args, progress, started) if "input" in args else _set_up(args)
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


def _set_up(args: Namespace) -> Done:
    from atm_refill_addin.excel import doctor, install, template

    if args.command == "new":
        return Done(
            [f"Wrote {template.write_template(args.path, args.empty)}"], {"status": "done"}, []
        )
    if args.command == "doctor":
        findings = doctor.examine(args.to)
        status = "error" if any(each.ok is False for each in findings) else "done"
        return Done(list(map(str, findings)), {"status": status, "checks": findings}, [])
    lines = install.install(args.to) if args.command == "install" else install.uninstall(args.to)
    return Done(lines, {"status": "done"}, [])


def _on_workbook(args: Namespace, progress: ProgressLine, started: float) -> Done:
    given = {
        name: getattr(args, name)
        for name in ("time_limit", "gap", "solver", "method")
        if name in args
    }
    options = Options(**given, progress=progress, started=started)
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
    notes += _save(book, done.changes, output)
    problems = done.problems + [note for note in notes if note not in done.problems]
    figures = done.figures | {"output": str(output)}
    return replace(done, lines=[*done.lines, f"Wrote {output}"], figures=figures, problems=problems)


def _job(args: Namespace, book: FileBook, options: Options, notes: list[Problem]) -> Done:
    match args.command:
        case "optimize":
            return jobs.optimize(book, options, notes)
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
        suffix = args.input.suffix if args.input.suffix.lower() in WORKBOOK_TYPES else ".xlsx"
        output = args.input.parent / f"{args.input.stem}-{COPY_NAMES[args.command]}{suffix}"
    if output and any(_is_one_file(output, each) for each in getattr(args, "files", [])):
        raise refusal(f"{output.name} is one of the files to import. Give -o another name.")
    if output and output.suffix.lower() not in WORKBOOK_TYPES:
        raise refusal(f"{output.name} cannot be written. Give a name that ends in .xlsx or .xlsm.")
    return output


def _is_one_file(first: Path, second: Path) -> bool:
    return first.exists() and second.exists() and first.samefile(second)


def _prepare(book: FileBook, output: Path, command: str) -> list[Problem]:
    """Makes sure that writing will lose nothing of the input. Returns what the copy will lack."""
    lacking = left_behind(book, output.suffix.lower())
    if _is_one_file(book.path, output) and (lacking or command == "next-week"):
        raise refusal(f"Writing over {output.name} would lose part of it. Give -o another name.")
    check_writable(output)
    return [Problem("warning", "", "", lacking)] if lacking else []


def _save(
    book: FileBook, changes: Changes, output: Path, source: Path | None = None
) -> list[Problem]:
    """Whatever the planner did to an earlier OUT is kept beside the new one.

    Only a copy is sealed. The planner's own file, IN, holds their work and is never a mere output.
    """
    in_place = _is_one_file(source or book.path, output)
    content = changed_copy(book, changes, output.suffix.lower(), sealed=not in_place)
    earlier = output.read_bytes() if output.exists() else None
    if _is_one_file(book.path, output) and earlier != book.content:
        raise SaveError(f"{output.name} was saved by someone else meanwhile. Run again.")
    is_edited = edited_sheets(book, changes) if in_place else earlier and not is_sealed(earlier)
    kept = keep_beside(output) if is_edited else None
    save(output, content, unless_changed_from=earlier, like=book.path)
    message = (
        f'{output.name} was not as atm-refill wrote it, so it is kept as "{kept and kept.name}".'
    )
    return [Problem("warning", "", "", message)] if kept else []


def _withdraw_earlier_plan(source: Path, output: Path, problems: list[Problem]) -> list[Problem]:
    """After a refusal, a plan that an earlier run left in OUT must not look current."""
    try:
        earlier = FileBook(output)
        if not has_plan_sheets(earlier) or left_behind(earlier, output.suffix.lower()):
            return []
    except InputError:
        return []
    try:
        return _save(earlier, refusal_report(earlier, problems), output, source)
    except SaveError as error:
        return [Problem("warning", "", "", f"The plan in {output.name} is out of date. {error}")]
