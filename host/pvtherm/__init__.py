"""The host side of pvtherm: collector, page, simulator and command line."""
