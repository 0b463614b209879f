"""Sequences in memory become records, each a header and its letters."""

from __future__ import annotations

import io
import os
from collections.abc import Mapping
from typing import Any

from ._arguments import LONGEST_NAME, is_sequence, paths, several
from ._errors import InputError


def records(given: Any) -> list[tuple[str, bytes]]:
    """The header and the letters of each record."""
    if isinstance(given, Mapping):
        given = [one if _has_id(one) else (name, one) for name, one in given.items()]
    elif isinstance(given, io.IOBase):
        given = given.read()
    elif isinstance(given, bytearray):
        given = bytes(given)
    elif isinstance(given, tuple) and len(given) == 2 and isinstance(given[0], str):
        raise InputError("a tuple of two is unclear; give [(ID, letters)], or a list of contigs")
    elif isinstance(given, os.PathLike) or (isinstance(given, str) and _is_file(given)):
        raise InputError("that is a path and not a sequence; give it to sketch")
    found = [_record(one) for one in several(given)]
    return _of_fasta(found[0][1]) if len(found) == 1 and _is_fasta(found[0][1]) else found


def paths_or_records(given: Any) -> tuple[list[str], list[tuple[str, bytes]]]:
    """What may be files or sequences in memory, as the one or the other."""
    if isinstance(given, Mapping | io.IOBase):
        return [], records(given)
    items = several(given)
    return (paths(items), []) if all(map(_is_path, items)) else ([], records(items))


def _is_path(given: Any) -> bool:
    if not isinstance(given, str):
        return isinstance(given, os.PathLike)
    is_letters = given != "" and set(given.upper()) <= set("ACGTUNRYSWKMBDHV")
    return os.path.lexists(given) or not (is_letters or "\n" in given)


def _has_id(given: Any) -> bool:
    return is_sequence(given) and hasattr(given, "id")


def _is_file(text: str) -> bool:
    return len(text) <= LONGEST_NAME and not text.isalpha() and os.path.isfile(text)


def _is_fasta(letters: bytes) -> bool:
    return letters[:LONGEST_NAME].lstrip().startswith(b">")


def _of_fasta(text: bytes) -> list[tuple[str, bytes]]:
    entries = (entry.partition(b"\n") for entry in text.lstrip()[1:].split(b"\n>"))
    return [(header.decode(errors="replace").strip(), letters) for header, _, letters in entries]


def _record(given: Any) -> tuple[str, bytes]:
    header = ""
    if _has_id(given):
        # From FASTA, the description starts with the ID. From other formats it does not.
        name, words = (text.replace("<unknown id>", "") for text in (given.id, given.description))
        words = words.replace("<unknown description>", "")
        header = words if words.split()[:1] == [name] else f"{name} {words}".strip()
    elif isinstance(given, tuple) and len(given) == 2:
        header, given = given
    return str(header), letters(given)


def letters(given: Any) -> bytes:
    """Those of one sequence."""
    if isinstance(given, str):
        return given.encode()
    if isinstance(given, bytes | bytearray) or is_sequence(given):
        return bytes(given.seq if _has_id(given) else given)
    raise TypeError("a sequence is a string, bytes, or a Biopython Seq or SeqRecord")
