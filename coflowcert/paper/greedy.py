"""Greedy and Greedy_R: the coflows take their turns, and each unit gets the first slot that is free."""

import numpy as np

from coflowcert.model.instance import Instance
from coflowcert.model.integers import IntArray
from coflowcert.model.schedule import Schedule
from coflowcert.placement.first_fit import first_fit


def greedy(instance: Instance, order: IntArray) -> Schedule:
    """First fit with the coflows in ``order``. In deadline order, coflow j ends by r_j + 2·C_j − 1."""
    return first_fit(instance, np.argsort(np.argsort(order)[instance.coflow], kind="stable"))
