"""Does the disease die out or persist, why, and what would change that?

>>> import kermack
>>> kermack.Model.load("seir").analyze().verdict.outcome
'persistence'
"""

from ._errors import ComputationError, InputError, KermackError, ModelWarning
from ._formula import Formula
from ._library import version as _version
from ._model import Model, models, verify
from ._results import Fields, Result, Table

__all__ = [
    "ComputationError",
    "Fields",
    "Formula",
    "InputError",
    "KermackError",
    "Model",
    "ModelWarning",
    "Result",
    "Table",
    "models",
    "verify",
]
__version__ = _version()
