"""Named coefficient sets and modules. The host resolves the names, so a board never loads this."""


def _sets(names: str, table: dict[str, tuple[float, ...]]) -> dict[str, dict[str, float]]:
    """Return each row of `table` as a dict, whose keys are the space-separated `names`."""
    return {key: dict(zip(names.split(), row)) for key, row in table.items()}


# Nguyen table 7: k and v0 at Cocoa, Golden and Eugene.
_BY_TECHNOLOGY = {
    "xsi": ((27.3, 21.7), (29.9, 12.2), (29.6, 8.3)),
    "msi": ((25.7, 18.5), (29.6, 18.9), (27.3, 9.7)),
    "cdte": ((30.8, 17.5), (31.7, 15.2), (30.8, 8.5)),
    "cigs": ((29.9, 20.8), (31.4, 10.1), (30.2, 8.3)),
    "hit": ((27.3, 22.2), (29.6, 21.3), (27.9, 8.3)),
    "asi_micro": ((27.1, 19.6), (29.6, 18.9), (29.0, 8.5)),
    "asi_tandem": ((31.1, 22.2), (29.6, 19.2), (31.7, 8.8)),
}
# Nguyen table 6: k and v0 at three sites in Vietnam.
_NGUYEN: dict[str, tuple[float, ...]] = {
    "tri_an": (31.4, 11.1),
    "da_nang": (24.7, 11.8),
    "ha_noi": (34.7, 12.8),
}
for _technology, _rows in _BY_TECHNOLOGY.items():
    for _site, _row in zip(("cocoa", "golden", "eugene"), _rows):
        _NGUYEN[_site + "_" + _technology] = _row

PRESETS = {
    "king": _sets(
        "a b",
        {
            "osorio": (-3.473, -0.0594),
            "open_rack_glass_glass": (-3.47, -0.0594),
            "close_mount_glass_glass": (-2.98, -0.0471),
            "open_rack_glass_polymer": (-3.56, -0.075),
            "insulated_back_glass_polymer": (-2.81, -0.0455),
        },
    ),
    "faiman": _sets("u0 u1", {"nguyen": (30.2, 6.28), "pvlib": (25, 6.84)}),
    "noct_sam": _sets(  # SAM's standoffs from the roof, in inches
        "wind_share standoff",
        {
            "two_storeys": (0.61, 0),
            "standoff_3": (0.51, 2),
            "standoff_2": (0.51, 6),
            "standoff_1": (0.51, 11),
            "flush": (0.51, 18),
        },
    ),
    "nguyen_wind": _sets("k v0", _NGUYEN),
    "skoplaki_2009": _sets(
        "w", {"free": (1,), "flat_roof": (1.2,), "sloped_roof": (1.8,), "facade": (2.4,)}
    ),
}

MODULES = _sets(
    "efficiency gamma",
    {  # Nguyen table 2
        "xsi": (0.136, -0.0042),
        "msi": (0.14, -0.0041),
        "cdte": (0.0885, -0.0021),
        "cigs": (0.112, -0.0039),
        "hit": (0.176, -0.0035),
        "asi_micro": (0.075, -0.0036),
        "asi_tandem": (0.0447, -0.0025),
    },
)
MODULES.update(
    _sets(
        "efficiency gamma power v_oc i_sc v_mp i_mp beta_voc alpha_sc",
        {
            # Osorio table 2, which has no gamma: the paper uses the voltage coefficient for it.
            "heliene_215ma": (0.1503, -0.0034, 250, 37.4, 8.72, 30.3, 8.22, -0.0034, 0),
            # Muzathik table 1, which drops gamma's sign. Sandia's library gives 1.012 m2.
            "us_64": (0.063, -0.0021, 64, 23.8, 4.8, 16.5, 3.88, -0.0038, 0.001),
        },
    )
)
