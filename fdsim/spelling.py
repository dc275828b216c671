"""Suggestions for a misspelt key, choice or name."""

from collections.abc import Iterable
from difflib import get_close_matches

from fdsim import limits

# What people write for a key or a choice, where the spelling is no guide.
_SYNONYMS = {
    "conductivity": ("k", "kx", "conductivity_x", "permeability"),
    "conductivity_y": ("ky",),
    "conductivity_z": ("kz",),
    "transmissivity": ("t",),
    "storativity": ("s",),
    "specific_storage": ("ss",),
    "specific_yield": ("sy",),
    "rate": ("q", "discharge"),
    "radius": ("rw",),
    "casing_radius": ("rc",),
    "outputs": ("times",),
    "layered": ("confined", "unconfined", "leaky", "flat", "theis"),
    "water-table": ("unconfined", "phreatic", "free"),
    "fixed-head": ("river", "lake", "constant-head", "recharge"),
    "no-flow": ("barrier", "impermeable", "closed", "confined"),
}


def suggestion(word: object, choices: Iterable[str]) -> str:
    """The likely fix for a word that is none of the choices."""
    choices = list(choices)
    if guess := nearest(word, choices):
        return f'did you mean "{guess}"?'
    return f"choose from {', '.join(choices[:30])}" if choices else "there is none to choose from"


def nearest(word: object, choices: Iterable[str]) -> str | None:
    """The choice that a word most likely stands for, if any is close."""
    by_lower = {choice.lower(): choice for choice in choices}
    typed = str(word)[: limits.NAME_LENGTH].lower()
    guesses = [choice for choice, words in _SYNONYMS.items() if typed in words and choice in by_lower]
    guesses = guesses or get_close_matches(typed, by_lower, n=1, cutoff=0.7)
    guesses = guesses or [choice for choice in by_lower if len(choice) > 4 and choice in typed]
    return by_lower[guesses[0]] if guesses else None
