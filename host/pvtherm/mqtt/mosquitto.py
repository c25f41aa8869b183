"""Finds the Mosquitto program, and writes what it reads."""

import base64
import getpass
import hashlib
import os
import secrets
import shutil
import sys

_ITERATIONS = 101  # Mosquitto's own number. It hashes at every login, in its one thread
_SALT_BYTES = 12


def find() -> str | None:
    """Return the program's path. Packages often put it outside a user's PATH."""
    usual = ["/usr/sbin", "/usr/local/sbin", "/opt/homebrew/sbin"]
    if sys.platform == "win32":
        usual = [os.path.join(os.environ.get("PROGRAMFILES", ""), "mosquitto")]
    return shutil.which("mosquitto", path=os.pathsep.join([*os.get_exec_path(), *usual]))


def password_line(user: str, password: str) -> str:
    """Return a line of a password file, as mosquitto_passwd 2 writes it."""
    salt = secrets.token_bytes(_SALT_BYTES)
    digest = hashlib.pbkdf2_hmac("sha512", password.encode(), salt, _ITERATIONS)
    encoded = "$".join(base64.b64encode(part).decode() for part in (salt, digest))
    return f"{user}:$7${_ITERATIONS}${encoded}\n"


def user_line() -> str:
    """Return the setting that keeps Mosquitto from leaving root, and so root's private files."""
    return f"user {getpass.getuser()}\n"
