"""Authentication and encryption of updates, with the key that a rig and its owner share."""

from hashlib import sha256

from pvrig.control.update_files import KEY
from pvrig.journal import flash

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterable

    from pvrig.interfaces import Board

_BLOCK, _DIGEST = 64, 32  # bytes, of SHA-256


class UpdateKey:
    """HMAC-SHA-256 with the update key. Each use has its own prefix (domain separation)."""

    def __init__(self, key: bytes) -> None:
        padded = key + bytes(_BLOCK - len(key))
        self._inner = bytes(byte ^ 0x36 for byte in padded)
        self._outer = bytes(byte ^ 0x5C for byte in padded)

    def hmac(self, prefix: str, chunks: "Iterable[bytes]" = ()) -> bytes:
        """Return the HMAC of `prefix` and then `chunks`. Stock MicroPython has no hmac module."""
        inner = sha256(self._inner + prefix.encode())
        for chunk in chunks:
            inner.update(chunk)
        return sha256(self._outer + inner.digest()).digest()

    def sign(self, board_id: str, message: str) -> str:
        """Return a message's HMAC for one board, in hex."""
        return self.hmac(f"order {board_id} {message}").hex()

    def prove(self, board_id: str, *facts: object) -> str:
        """Return the HMAC, in hex, with which a board vouches for what it reports."""
        return self.hmac(f"report {board_id} " + " ".join(map(str, facts))).hex()

    def verify(self, board_id: str, message: str, mac: str) -> bool:
        """Whether `mac` is the message's HMAC. Both are hashed again, against timing attacks."""
        return self.hmac("same " + mac) == self.hmac("same " + self.sign(board_id, message))

    def file_mac(self, chunks: "Iterable[bytes]") -> str:
        """Return a file's HMAC, in hex. A plain hash would let others test password guesses."""
        return self.hmac("file ", chunks).hex()

    def encrypt(self, mac: str, offset: int, data: bytes) -> bytes:
        """Encrypt or decrypt part of the file whose HMAC is `mac`, by HMAC in counter mode."""
        blocks = range(offset // _DIGEST, (offset + len(data)) // _DIGEST + 1)
        stream = b"".join(self.hmac(f"veil {mac} {block}") for block in blocks)
        keystream = stream[offset % _DIGEST :][: len(data)]
        return (int.from_bytes(data, "big") ^ int.from_bytes(keystream, "big")).to_bytes(
            len(data), "big"
        )


def load_key(board: "Board") -> UpdateKey:
    """Return the board's update key, or raise ValueError."""
    key = flash.load(board.root + KEY, lambda key: bytes.fromhex(key["key"]))
    if not key:
        raise ValueError("this rig has no key: it needs one pvtherm deploy by USB")
    return UpdateKey(bytes.fromhex(key["key"]))
