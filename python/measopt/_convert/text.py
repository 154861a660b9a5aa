"""Files as text."""

import codecs
from pathlib import Path

from measopt._core import InputError


def read_text(path: Path) -> str:
    """In UTF-8 or UTF-16, or else Windows-1252: what matters in SBML and PEtab is ASCII in each."""
    try:
        content = path.read_bytes()
        if content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
            text = content.decode("utf-16", "replace")
        elif content.decode("utf-8", "ignore").encode() == content:
            text = content.decode("utf-8-sig")
        else:
            text = content.decode("cp1252", "replace")
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", error)
        raise InputError(f"{path}: the file can't be read ({reason}); check its name") from None
    if "\0" in text or not text.strip():
        raise InputError(f"{path}: the file is empty, or is not text; unpack it, or save it as UTF-8")
    return text.replace("\r\n", "\n").replace("\r", "\n")
