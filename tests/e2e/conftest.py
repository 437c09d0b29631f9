# SPDX-License-Identifier: GPL-3.0-or-later
"""The fixtures that end-to-end tests share."""

import contextlib

import pytest

pytest.register_assert_rewrite("rig", "wires")


@pytest.fixture
def rig():
    from rig import Rig

    made = Rig()
    yield made
    # pytest shows what is printed here only if the test has failed.
    made.close(print_logs=True)


@pytest.fixture
def manager(rig):
    from machine_bench import Manager

    with contextlib.closing(Manager(rig)) as made:
        yield made
