"""Rewrites the firmware's source to take less heap. It keeps the meaning, or refuses to build."""

from pvtherm.deploy.linking.errors import LinkError
from pvtherm.deploy.linking.linker import link

__all__ = ["LinkError", "link"]
