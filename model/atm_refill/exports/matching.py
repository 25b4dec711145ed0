"""An export's columns for ours: as the planner chose, else as found, else by a question."""

from atm_refill.exports import roles
from atm_refill.exports.choices import PLUS, Choices, Question, addends
from atm_refill.exports.columns import Column, Undecided, find_columns
from atm_refill.exports.roles import Role, Target
from atm_refill.exports.tables import Table
from atm_refill.inputs.grid import name_key
from atm_refill.inputs.register import Register
from atm_refill.problems import refusal, say_list

MOST_OPTIONS = 20


def match_columns(
    table: Table, target: Target, choices: Choices, atms: Register | None
) -> dict[str, list[Column]]:
    """By our heading. Where there are several, their figures are to be added up."""
    chosen = {name: [table.columns[at]] for name, at in table.found.items()}
    for ours, theirs in choices.column.items():
        role = _role_named(target, ours)
        columns = _chosen_for(table, role, theirs)
        chosen = {name: each for name, each in chosen.items() if not set(each) & set(columns)}
        chosen[role.name] = columns
    if choices.atm and "ATM" in target.keys:
        chosen["ATM"] = []
        _refuse_several_atms(table, choices)
    further = [column for columns in chosen.values() for column in columns[1:]]
    try:
        found = find_columns(
            target,
            [each for each in table.columns if each not in further],
            {name: next(iter(columns), None) for name, columns in chosen.items()},
            atms,
        )
    except Undecided as undecided:
        raise _which_column(table, target, undecided) from None
    for role in target.roles:
        if role.required and role.name not in found and not (role is roles.ATM and choices.atm):
            message = f"{role.name} cannot do without a column. Name its heading."
            raise refusal(message, table.source.name)
    return {name: chosen.get(name, [column]) for name, column in found.items()}


def headed(table: Table, heading: str, flag: str) -> Column:
    found = table.headed(heading)
    if len(found) != 1:
        fault = "There are several columns" if found else "There is no column"
        listed = say_list((f'"{each}"' for each in table.headings), 30)
        raise refusal(
            f'{fault} "{heading}" for --{flag}. The file has {listed}.', table.source.name
        )
    return found[0]


def _role_named(target: Target, ours: str) -> Role:
    for role in target.roles:
        if name_key(role.name) == name_key(ours):
            return role
    listed = say_list(target.columns, 30)
    raise refusal(f'"{ours}" is no column of {target.sheet}. It has {listed}.')


def _chosen_for(table: Table, role: Role, theirs: str) -> list[Column]:
    headings = [theirs] if theirs in table.headings else addends(theirs)
    columns = list(dict.fromkeys(headed(table, each, "column") for each in headings))
    if len(columns) > 1 and not role.kind.is_figure:
        raise refusal(f"{role.name} takes one column, as only figures can be added up.")
    return columns


def _refuse_several_atms(table: Table, choices: Choices) -> None:
    filtered, atm = set(map(name_key, choices.where)), roles.ATM
    for each in table.columns:
        names_atms = atm.words.within(each.heading) and not atm.unless.within(each.heading)
        if names_atms and len(each.texts) > 1 and name_key(each.heading) not in filtered:
            message = f"The file has several ATMs, under {each.shown}. Leave --atm out."
            raise refusal(message, table.source.name, table.cell(-1, each.position))


def _which_column(table: Table, target: Target, undecided: Undecided) -> Question:
    role, place = undecided.role, (table.source.name, table.cell(-1, 0))
    candidates = undecided.candidates[:MOST_OPTIONS]
    options = {f"{role.name}={each.heading}": each.shown for each in candidates}
    if undecided.any_fits:
        more = ""
        if role.name in roles.FLOWS and _may_be_parts(role, candidates):
            together = f"{role.name}={PLUS.join(each.heading for each in candidates)}"
            options[together] = "their sum"
            more = f' For a sum, give --column "{together}".'
        options |= {} if role.required else {f"{role.name}=": "none of them"}
        return Question(*place, f"Several columns could be {role.name}.", "column", options, more)
    if role is roles.ATM and target.sheet != "ATMs":
        listed = say_list((each.shown for each in undecided.candidates), 12)
        more = f' If a column does name them, give --column "ATM=HEADER". There are {listed}.'
        asks = "No column seems to name the ATM. If the file is of one ATM, which is it?"
        return Question(*place, asks, "atm", {}, more)
    return Question(*place, f"No column seems to be {role.name}.", "column", options)


def _may_be_parts(role: Role, columns: list[Column]) -> bool:
    """As are "Own withdrawals" and "Other withdrawals", or "Cassette 1" and "Cassette 2"."""
    stems = {"".join(filter(str.isalpha, each.heading)) for each in columns}
    return len(stems) == 1 or all(role.words.within(each.heading) for each in columns)
