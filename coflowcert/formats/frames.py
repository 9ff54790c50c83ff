"""pandas data frames, with the columns of our CSV files."""

import tempfile
from pathlib import Path
from typing import TYPE_CHECKING

from coflowcert.formats.instances import read_instance
from coflowcert.model.instance import Instance

if TYPE_CHECKING:
    import pandas


def instance_from_frame(frame: "pandas.DataFrame") -> Instance:
    with tempfile.TemporaryDirectory() as folder:
        frame.to_csv(path := Path(folder, "frame.csv"), index=False)
        return read_instance(path, format="csv")
