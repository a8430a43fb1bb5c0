"""Checks of the arguments that studies take."""

from numbers import Integral

from gridagora.errors import InputError


def check_choice(name: str, value: object, choices: tuple[str, ...]) -> None:
    """Refuse a word that is not one of the choices."""
    if value not in choices:
        raise InputError(f"{name}: {value!r} is not a choice here. Give {' or '.join(choices)}.")


def check_count(name: str, value: object, least: int) -> None:
    """Refuse what is not a whole number from `least`."""
    if not isinstance(value, Integral) or int(value) < least:
        raise InputError(f"{name}: {value!r} is not possible. Give a whole number from {least}.")
