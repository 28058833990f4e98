"""Adapting: a function from a pipeline and one person's recordings to a pipeline.

``windows`` chooses what the model looks at, ``beliefs`` works out what each of those windows is, and ``fitting`` adds
the ``Correction`` that makes the model say so.
"""

from harlab.pipeline.adapting.fitting import adapted, adapted_within, check_adaptable
from harlab.pipeline.adapting.windows import Given

__all__ = ["Given", "adapted", "adapted_within", "check_adaptable"]
