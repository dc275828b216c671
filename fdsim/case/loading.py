"""From a path to a Case."""

import os
import re
import tomllib
from pathlib import Path
from typing import Any

from fdsim import limits
from fdsim.case.case import Case
from fdsim.case.notebook.values import toml_copy
from fdsim.case.origin import Origin, printable
from fdsim.errors import CaseError
from fdsim.readers.text import decode, located, read_bytes

# The parser's time grows with the square of the number of dots in a key.
_DEEP_KEY = re.compile(r"""(?:\.[ \t]*+(?:[\w-]++|"(?:[^"\\\n]|\\.)*+"|'[^'\n]*+')[ \t]*+){100}""")
# For a line that is not valid TOML: a pattern of a common mistake, and its remedy.
_HINTS = [
    (r"[“”‘’„]", 'use straight quotes, ", not curly ones'),
    (r'"[^"]*\\', "in a path, write / in place of \\"),
    (r"=\s*[-+]?\d+,\d+\s*(#|$)", "write a decimal point, not a comma"),
    (r"[=,\[]\s*[-+]?(\.\d|\d+\.(?!\d))", "a decimal point needs a digit on each side, as in 0.5"),
    (r"=\s*(True|False|TRUE|FALSE|Inf|INF)\b", "write true, false and inf in lower case"),
    (
        r"=\s*[-+]?\d[\d.]*(e[-+]?\d+)?\s*(?![eE][-+\d])[A-Za-z°%]",
        'put a number and its unit in quotes: "5 m"',
    ),
    (r"=\s*(?!true|false|inf)[A-Za-z]", "put text in quotes"),
    (r"\xa0", "replace the no-break space with a plain one"),
    (r"^\s*\w+\s*:", "write key = value"),
]


def load(path: str | os.PathLike[str]) -> Case:
    """Read and check a case: a directory that holds a `case.toml`, or the file itself.

    Raises:
        CaseError: With every problem in keys, values, data files and positions, by file, line and key.
    """
    file = Path(path)
    try:
        if file.is_dir():
            file /= "case.toml"
        text = decode(read_bytes(file, limits.CASE_FILE_BYTES))
    except (ValueError, OSError) as error:
        raise CaseError(printable(located(file, str(error)))) from None
    return Case(toml_copy(_parse(file, text)), file.absolute().parent, Origin(file, text))


def _parse(file: Path, text: str) -> dict[str, Any]:
    if _DEEP_KEY.search(text):
        raise CaseError(f"{file}: tables are nested more than {limits.NESTING} deep")
    try:
        return tomllib.loads(text)
    except RecursionError:
        raise CaseError(f"{file}: lists are nested more than {limits.NESTING} deep") from None
    except ValueError as error:
        found = re.fullmatch(r"(.*) \(at line (\d+), column \d+\)", str(error), re.DOTALL)
        if not found:
            raise CaseError(printable(f"{file}: this is not valid TOML: {error}"[:500])) from None
        reason, line = found[1][:200], text.split("\n")[int(found[2]) - 1].strip()[:200]
        hint = next((hint for pattern, hint in _HINTS if re.search(pattern, line)), None)
        if "overwrite" in reason or "twice" in reason:
            hint = "this key or table stands twice; remove one"
        message = f"{file}, line {found[2]}: cannot read `{line}`: {hint or reason}"
        raise CaseError(printable(message)) from None
