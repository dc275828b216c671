"""Reading a case: in goes a `case.toml` or a dictionary, and out comes a checked `Case` or a `CaseError`.

Here are the messages with file and line, the dotted paths, and the warnings about input.
It may import `schema`, `shapes`, `readers` and `units`, and knows no numerics.
"""

from fdsim.case.case import Case
from fdsim.case.loading import load
from fdsim.readers.series import Measurements

__all__ = ["Case", "Measurements", "load"]
