"""Settings of Windows and Office that stand between the planner and the add-in."""

import sys
from typing import NamedTuple

OFFICE = (r"Software\Policies\Microsoft\Office\16.0", r"Software\Microsoft\Office\16.0")
DEFENDER = r"SOFTWARE\Policies\Microsoft\Windows Defender"
RULES = rf"{DEFENDER}\Windows Defender Exploit Guard\ASR\Rules"


class Policy(NamedTuple):
    name: str
    blocking: tuple[str, ...]
    is_fatal: bool  # False where the ribbon's buttons still work
    effect: str


# By their key below the user's Office settings.
OFFICE_POLICIES = {
    "Common": [Policy("VBAOff", ("1",), True, "Macros are switched off altogether.")],
    r"Excel\Security": [
        Policy("DisableAllAddins", ("1",), True, "Add-ins are switched off."),
        Policy("RequireAddinSig", ("1",), True, "Add-ins must be signed, and ours is not."),
        Policy(
            "VBAWarnings",
            ("3", "4"),
            False,
            "The template's macro is blocked, so use the ATM refill tab in place of its button.",
        ),
    ],
    r"Excel\Security\Trusted Locations": [
        Policy("AllLocationsDisabled", ("1",), True, "Excel's start-up folder is not trusted.")
    ],
}
DEFENDER_RULES = [
    Policy(
        "D4F940AB-401B-4EFC-AADC-AD5F3C50688A",
        ("1", "6"),
        True,
        "Defender stops Office from starting other programs, Python included.",
    ),
    Policy(
        "92E97FA1-2EDF-4476-BDD6-9DD0B4DDDC7B",
        ("1", "6"),
        True,
        "Defender blocks macros that call Windows, as xlwings' do.",
    ),
]


def blocking_policies() -> list[Policy]:
    found = [
        policy
        for key, policies in OFFICE_POLICIES.items()
        for policy in policies
        # The company's setting comes before the user's own.
        if next(
            filter(None, (_read("CURRENT_USER", rf"{o}\{key}", policy.name) for o in OFFICE)), ""
        )
        in policy.blocking
    ]
    # Group policy gives each rule a value of its own, and Intune lists them all in one.
    listed = _read("LOCAL_MACHINE", rf"{DEFENDER}\Policy Manager", "ASRRules").upper().split("|")
    return found + [
        rule
        for rule in DEFENDER_RULES
        if _read("LOCAL_MACHINE", RULES, rule.name) in rule.blocking
        or any(f"{rule.name}={value}" in listed for value in rule.blocking)
    ]


def _read(hive: str, path: str, name: str) -> str:
    """Blank where there is no such setting."""
    if sys.platform == "win32":
        import winreg

        try:
            with winreg.OpenKey(getattr(winreg, f"HKEY_{hive}"), path) as key:
                return str(winreg.QueryValueEx(key, name)[0])
        except OSError:
            pass
    return ""
