"""How deploy manages flash space, on a flash that is simulated by a dict."""

import hashlib

import pytest

from pvtherm import rig
from pvtherm.deploy import bundle, install
from pvtherm.deploy.keys import Key
from pvtherm.errors import UserError

BLOCK = 4096
OLD = {f"lib/pvrig/{n}.mpy": b"old" for n in range(57)}  # as many blocks as 0.1 takes


class Flash:
    """A stand-in for a session with a Pico W, whose flash has 212 blocks."""

    def __init__(self, files):
        self.files, self.removed_before_the_switch = dict(files), None

    def call(self, function, *arguments):
        return getattr(self, function)(*arguments)

    def free_bytes(self):
        return BLOCK * (212 - 8 - sum(-(-len(content) // BLOCK) for content in self.files.values()))

    def total_bytes(self):
        return BLOCK * 212

    def listing(self, path):
        if path == ".":
            return {f"./{p}": len(content) for p, content in self.files.items()}
        return {p: len(c) for p, c in self.files.items() if f"{p}/".startswith(f"{path}/")}

    def digest(self, path):
        return hashlib.sha256(self.files[path]).hexdigest() if path in self.files else None

    def write(self, path, content):
        self.files[path] = content
        assert self.free_bytes() >= 0

    def remove(self, path):
        self.files = {p: c for p, c in self.files.items() if p not in self.listing(path)}

    def rename(self, pairs):
        self.removed_before_the_switch = not self.listing("lib/pvrig")
        self.files |= {target: self.files.pop(source) for source, target in pairs}


def deployed(journal_kib, quota_kib, **other_files):
    described = rig.Rig.checked(rig.reference() | {"journal": {"quota_kib": quota_kib}})
    journal = {"data/journal/1.log": bytes(1024 * journal_kib)} | other_files
    flash, files = Flash(OLD | journal), bundle.build(described, Key("rig-1"))
    install.copy(flash, described, files)
    assert flash.files == files | journal
    return flash


def test_the_old_firmware_stays_until_the_new_is_whole_beside_a_full_journal():
    assert not deployed(journal_kib=480, quota_kib=480).removed_before_the_switch


def test_with_no_room_for_both_the_old_firmware_goes_and_the_records_stay(caplog):
    assert deployed(journal_kib=540, quota_kib=540).removed_before_the_switch
    assert "no room for both" in caplog.text


def test_a_quota_that_would_leave_no_room_for_the_next_image_is_refused():
    with pytest.raises(UserError, match="journal.quota_kib: the flash has room for only"):
        deployed(journal_kib=0, quota_kib=700)


def test_the_rig_s_own_files_do_not_count_against_its_quota_and_other_people_s_do():
    assert deployed(journal_kib=480, quota_kib=560, **{"data/history.jsonl": bytes(60_000)})
    with pytest.raises(UserError, match=r"room for only 5[0-5]\d:"):
        deployed(journal_kib=0, quota_kib=560, photo=bytes(100 * 1024))
