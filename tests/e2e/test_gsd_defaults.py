# SPDX-License-Identifier: GPL-3.0-or-later
"""Every GSD gives its defaults also to a reader that lets a BitArea overwrite its whole byte.

gsd-parser 0.6.0 does so. tests/profirust makes the same comparison with that parser itself. A
pne-422's GSD has whole bytes only.
"""

import re
import shutil
from pathlib import Path

import pytest

EXAMPLES = Path(__file__).parents[2] / "etc" / "modules.d"
PROFILES = ["rack", "profi-8155", "profi-8255", "profi-8455", "i-7550"]


def gsd_of(rig, profile):
    shutil.copytree(EXAMPLES, rig.dir / "modules.d")
    slots = "" if profile == "i-7550" else 'slots = ({ module = "i-87055"; address = 1; });'
    keys = f'address = 5; profile = "{profile}"; port = {{ device = "$field"; }}; {slots}'
    rig.configure(f"stations = ({{ {keys} }});")
    return rig.gsd()


def blocks_of(path):
    """Name, constant bytes, and (offset, type, first bit, default) of each reference, in order."""
    text = path.read_text().replace("\\\n", "")
    found = re.findall(r"^ExtUserPrmData=(\d+) .*\n(\w+)(?:\((\d)\S*)? (\S+)", text, re.M)
    defined = {number: (kind, int(bit or 0), int(value)) for number, kind, bit, value in found}
    for part in f'station"{text}'.split('\nModule="'):
        constant = re.search(r"_Const\(0\)=(.*)", part)
        references = re.findall(r"_Data_Ref\((\d+)\)=(\d+)", part)
        yield (
            part.partition('"')[0],
            bytes(int(byte, 16) for byte in constant[1].split(",")) if constant else b"",
            [(int(offset), *defined[number]) for offset, number in references],
        )


@pytest.mark.parametrize("profile", PROFILES)
def test_no_bit_area_wipes_out_a_default_of_its_byte(rig, profile):
    areas = 0
    for name, constant, references in blocks_of(gsd_of(rig, profile)):
        derived, with_bits = bytearray(constant), set()
        for offset, kind, bit, default in references:
            if kind == "Bit":
                derived[offset] |= default << bit
                with_bits.add(offset)
            elif kind == "BitArea":
                assert offset not in with_bits, f"{name}: an area follows a bit in byte {offset}"
                derived[offset] = default << bit
                areas += 1
        assert derived == constant, name
    assert areas > 0
