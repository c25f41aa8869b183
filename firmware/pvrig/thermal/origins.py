"""Where each model comes from. A board never loads this."""

from collections import namedtuple

# `author` first published the model. `source` is the paper and equation that we took it from.
Origin = namedtuple("Origin", "author source")

ORIGINS = {
    "adaptive": Origin("pvtherm", "pvtherm"),
    "transient": Origin("pvtherm", "pvtherm"),
    "ross": Origin("Ross 1976", "Diouf table 1"),
    "schott": Origin("Schott 1985", "Diouf table 1"),
    "mondol": Origin("Mondol, as given in Diouf", "Diouf table 1"),
    "diouf_1": Origin("Diouf et al. 2022", "Diouf 3"),
    "diouf_2": Origin("Diouf et al. 2022", "Diouf 4"),
    "lasnier": Origin("Lasnier and Ang 1990", "Nguyen 6"),
    "akhsassi_linear": Origin("Akhsassi et al. 2018", "Nguyen 8"),
    "akhsassi_balance": Origin("Akhsassi et al. 2018", "Nguyen 5"),
    "king": Origin("King et al. 2004", "Nguyen 2, Osorio 4"),
    "faiman": Origin("Faiman 2008", "Nguyen 3, Osorio 6"),
    "pvsyst": Origin("PVsyst 7's manual, 2021", "Nguyen 4"),
    "pvsyst_no_wind": Origin("PVsyst 7's manual, 2021", "Nguyen 7"),
    "nguyen_wind": Origin("Nguyen et al. 2021", "Nguyen 13"),
    "nguyen_no_wind": Origin("Nguyen et al. 2021", "Nguyen 14"),
    "muzathik": Origin("Muzathik 2014", "Muzathik 7, Osorio 11"),
    "risser_fuentes": Origin("Risser and Fuentes 1983", "Osorio 9"),
    "noct": Origin("Ross and Smokler 1986", "Osorio 2"),
    "eckstein": Origin("Eckstein 1990", "Osorio 3, 12"),
    "duffie_beckman": Origin("Duffie and Beckman 2013", "Osorio 8, 16"),
    "skoplaki_2008": Origin("Skoplaki et al. 2008", "Osorio 7, 15"),
    "skoplaki_2009": Origin("Skoplaki and Palyvos 2009", "Osorio 10"),
    "mattei_1": Origin("Mattei et al. 2006", "Osorio 5, 13"),
    "mattei_2": Origin("Mattei et al. 2006", "Osorio 5, 14"),
    "faiman_rad": Origin("Driesse et al. 2022", "pvlib"),
    "generic_linear": Origin("Driesse et al. 2022", "pvlib"),
    "noct_sam": Origin("Gilman et al. 2018", "pvlib"),
    "prilliman": Origin("Prilliman et al. 2020", "pvlib"),
    "fuentes": Origin("Fuentes 1987", "pvlib"),
}

# Where the default coefficients come from, if they are not simply the values in `source`.
_DATASHEET = "your module's datasheet, or else a usual one: NOCT 45 C and 20 % efficiency"
DEFAULTS = {
    "adaptive": "pvtherm's own starting values",
    "transient": "pvtherm's own round values",
    "akhsassi_linear": "Nguyen's, with k corrected from 0.123 to 0.0123",
    "akhsassi_balance": "Nguyen's, with Mattei's tau_alpha",
    "king": "King's for a glass and polymer module on an open rack",
    "faiman": "Osorio's, and not Faiman's own: those are 25 and 6.84, in the preset pvlib",
    "pvsyst": "Nguyen's, with eta = 0.1. PVsyst itself uses the module's real efficiency",
    "pvsyst_no_wind": "Nguyen's, with eta = 0.1. PVsyst itself uses the module's real efficiency",
    "noct": _DATASHEET,
    "eckstein": _DATASHEET,
    "duffie_beckman": _DATASHEET,
    "skoplaki_2008": _DATASHEET,
    "noct_sam": _DATASHEET,
    "faiman_rad": "Faiman's own 25 and 6.84, as in pvlib, with no loss to the sky",
    "generic_linear": "chosen by pvtherm to equal Faiman's 25 and 6.84, since none are published",
    "prilliman": "King's for a glass and polymer module on an open rack, with pvlib's mass",
    "fuentes": "pvlib's, with an installed NOCT of 45 C",
}
