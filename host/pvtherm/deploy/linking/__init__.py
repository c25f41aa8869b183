"""Rewrites the firmware's source to take less of a board's heap. It does the same as before."""

from pvtherm.deploy.linking.linker import link

__all__ = ["link"]
