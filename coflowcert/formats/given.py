"""What a function accepts in place of an instance."""

import os
import sys
from typing import TYPE_CHECKING, TypeAlias

from coflowcert.formats.files import PathLike
from coflowcert.model.errors import InputError
from coflowcert.model.instance import Instance

if TYPE_CHECKING:
    import pandas

InstanceLike: TypeAlias = "Instance | PathLike | pandas.DataFrame"


def as_instance(given: InstanceLike) -> Instance:
    """``given`` itself, the instance in that file, or the one in that data frame."""
    if isinstance(given, Instance):
        return given
    if isinstance(given, str | os.PathLike):
        from coflowcert.formats.instances import read_instance  # not at the top: check starts faster

        return read_instance(given)
    if "pandas" in sys.modules and isinstance(given, sys.modules["pandas"].DataFrame):
        from coflowcert.formats.frames import instance_from_frame

        return instance_from_frame(given)
    raise InputError(
        f"expected an Instance, a path or a data frame, not a {type(given).__name__}; "
        "Instance.build takes a list of Coflows, and Instance.from_networkx a graph"
    )
