# SPDX-License-Identifier: GPL-3.0-or-later
"""What people copy from the documentation works, and its links lead somewhere."""

import re
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
PAGES = sorted([*ROOT.glob("*.md"), *ROOT.glob("docs/*.md")])
FENCED = re.compile(r"^ *```(\w*)\n(.*?)^ *```", re.M | re.S)


def examples():
    """The page and the text of each block of code."""
    for page in PAGES:
        yield from ((page, text) for _, text in FENCED.findall(page.read_text()))
    for page in sorted(ROOT.glob("docs/man/*")):
        for text in re.findall(r"^\.EX\n(.*?)^\.EE", page.read_text(), re.M | re.S):
            yield page, text.replace("\\-", "-")


CONFS = [(page, text) for page, text in examples() if re.search(r"^stations =", text, re.M)]
CONFS += [(path, path.read_text()) for path in sorted(ROOT.glob("etc/*.conf"))]


def assert_good(rig, text):
    rig.conf.write_text(text)
    result = rig.check()
    assert "is good" in result.stdout and result.stderr == ""


def test_the_examples_are_found():
    names = {page.name for page, _ in CONFS}
    assert names >= {"README.md", "commissioning.md", "replacing.md", "dpslaved.conf.5"}


@pytest.mark.parametrize("text", [pytest.param(text, id=page.name) for page, text in CONFS])
def test_a_whole_conf_passes_without_a_warning(rig, text):
    assert_good(rig, text)


def test_the_slot_and_the_module_description_for_racks_pass(rig):
    blocks = FENCED.findall((ROOT / "docs/rack.md").read_text())
    (description,) = (text for language, text in blocks if language == "ini")
    (slot,) = (text for _, text in blocks if text.startswith("{ module"))
    name = re.search(r"^name = (.*)", description, re.M)[1]
    (rig.conf.parent / "modules.d").mkdir(exist_ok=True)
    (rig.conf.parent / "modules.d/own.ini").write_text(description)
    assert_good(
        rig,
        'bus = { device = "bus"; };\n'
        'stations = ({ address = 5; port = { device = "dcon"; };\n'
        f'slots = ({slot}, {{ module = "{name}"; address = 200; }}); }});\n',
    )


def bare(command):
    """A DCON command without its address, slot and data."""
    return re.sub(r"S[in]|[a-z*]", "", command.replace("AA", "", 1))


def test_each_dcon_command_is_listed_with_what_it_rests_on():
    table = (ROOT / "iomodules/dcon/commands.c").read_text()
    sent = {bare(spelling) for spelling in re.findall(r'\] *= {"(.*?)",', table)}
    page = (ROOT / "docs/dcon-commands.md").read_text()
    rows = re.findall(r"^\| (.*?) \| .* \| .*(?:log|pages|utility|relative).* \|$", page, re.M)
    listed = {bare(command) for row in rows for command in re.findall("`(.*?)`", row)}
    assert len(sent) > 40
    assert sent <= listed


def anchors(page):
    headings = re.findall(r"^#+ (.*)", FENCED.sub("", page.read_text()), re.M)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def test_no_link_is_dead():
    links = [
        (page, name, anchor)
        for page in PAGES
        for name, anchor in re.findall(r"\]\((?!\w+:)([^)#]*)#?([^)]*)\)", page.read_text())
    ]
    assert len(links) > 20
    for page, name, anchor in links:
        target = page.parent / name if name else page
        assert target.exists(), f"{page.name} links to {name}"
        assert not anchor or anchor in anchors(target), f"{page.name} links to {name}#{anchor}"
