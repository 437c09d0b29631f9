# SPDX-License-Identifier: GPL-3.0-or-later
"""Stations accept the Set_Prm and Chk_Cfg that profirust's parser derives from their GSD."""

import pytest
from rig import Rig
from test_gsd_defaults import PROFILES, blocks_of, gsd_of

MODULES = ["i-87055", "i-87017", "i-87024"]


def rack(profile, modules):
    numbered = enumerate(modules, 1)
    slots = ",".join(f'{{ module = "{name}"; address = {at}; }}' for at, name in numbered)
    return f'profile = "{profile}"; slots = ({slots});', modules


@pytest.mark.parametrize(
    ("settings", "modules"),
    [
        rack("rack", MODULES),
        rack("profi-8155", MODULES[:1]),
        rack("profi-8255", MODULES[1:]),
        rack("profi-8455", MODULES),
        ('profile = "i-7550";', ["System setting"]),
    ],
    ids=["rack", "profi-8155", "profi-8255", "profi-8455", "i-7550"],
)
def test_the_defaults_that_profirust_derives_are_accepted(settings, modules):
    with Rig() as rig:
        wire = rig.raw_bus()
        rig.daemon(f'stations = ({{ address = 5; port = {{ device = "$field"; }}; {settings} }});')
        lines = rig.run("profirust/target/debug/read-gsd", rig.gsd()).stdout.splitlines()
        (ident, prm), *rows = (line.split("\t") for line in lines)
        offered = {name: (cfg, block) for name, cfg, block in rows}
        prm += "".join(offered[name][1] for name in modules)
        cfg = "".join(offered[name][0] for name in modules)
        diag = wire.start_up(5, f"88 64 0A 0B {ident} 00 {prm}", cfg)
        assert diag[0] & ~0x08 == 0, "Ext_Diag only, since no module is there"
        assert diag[3] == 1


@pytest.mark.parametrize("profile", PROFILES)
def test_profirust_derives_the_constant_bytes_of_every_block(profile):
    with Rig() as rig:
        gsd = gsd_of(rig, profile)
        lines = rig.run("profirust/target/debug/read-gsd", gsd).stdout.splitlines()
        for line, (name, constant, _) in zip(lines, blocks_of(gsd), strict=True):
            assert bytes.fromhex(line.split("\t")[-1]) == constant, name
