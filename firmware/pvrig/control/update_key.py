"""What a rig and its owner do with the key that they share. Stock MicroPython has no hmac."""

from hashlib import sha256

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterable

_BLOCK, _DIGEST = 64, 32  # bytes, of SHA-256


class UpdateKey:
    """Each use of the key begins with a word of its own, so that none can pass for another."""

    def __init__(self, key: bytes) -> None:
        padded = key + bytes(_BLOCK - len(key))
        self._inner = bytes(byte ^ 0x36 for byte in padded)
        self._outer = bytes(byte ^ 0x5C for byte in padded)

    def hmac(self, prefix: str, chunks: "Iterable[bytes]" = ()) -> bytes:
        inner = sha256(self._inner + prefix.encode())
        for chunk in chunks:
            inner.update(chunk)
        return sha256(self._outer + inner.digest()).digest()

    def sign(self, board_id: str, message: str) -> str:
        return self.hmac(f"order {board_id} {message}").hex()

    def verify(self, board_id: str, message: str, mac: str) -> bool:
        """It compares HMACs of the two, so that the time taken tells nothing."""
        return self.hmac("same " + mac) == self.hmac("same " + self.sign(board_id, message))

    def file_mac(self, chunks: "Iterable[bytes]") -> str:
        """A plain hash would let an onlooker test guesses at a password."""
        return self.hmac("file ", chunks).hex()

    def encrypt(self, mac: str, offset: int, data: bytes) -> bytes:
        """Encrypts or decrypts a part of the file with that mark, by HMAC in counter mode."""
        blocks = range(offset // _DIGEST, (offset + len(data)) // _DIGEST + 1)
        stream = b"".join(self.hmac(f"veil {mac} {block}") for block in blocks)
        keystream = stream[offset % _DIGEST :][: len(data)]
        return (int.from_bytes(data, "big") ^ int.from_bytes(keystream, "big")).to_bytes(
            len(data), "big"
        )
