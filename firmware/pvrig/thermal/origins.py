"""Who first published each model. A board never loads this."""

_BY_AUTHOR = {
    "pvtherm": "adaptive transient",
    "Ross 1976": "ross",
    "Risser and Fuentes 1983": "risser_fuentes",
    "Schott 1985": "schott",
    "Ross and Smokler 1986": "noct",
    "Fuentes 1987": "fuentes",
    "Eckstein 1990": "eckstein",
    "Lasnier and Ang 1990": "lasnier",
    "King et al. 2004": "king",
    "Mattei et al. 2006": "mattei_1 mattei_2",
    "Mondol, as given in Diouf": "mondol",
    "Faiman 2008": "faiman",
    "Skoplaki et al. 2008": "skoplaki_2008",
    "Skoplaki and Palyvos 2009": "skoplaki_2009",
    "Duffie and Beckman 2013": "duffie_beckman",
    "Muzathik 2014": "muzathik",
    "Akhsassi et al. 2018": "akhsassi_linear akhsassi_balance",
    "Gilman et al. 2018": "noct_sam",
    "Prilliman et al. 2020": "prilliman",
    "Nguyen et al. 2021": "nguyen_wind nguyen_no_wind",
    "PVsyst 7's manual, 2021": "pvsyst pvsyst_no_wind",
    "Diouf et al. 2022": "diouf_1 diouf_2",
    "Driesse et al. 2022": "faiman_rad generic_linear",
}
ORIGINS = {model: author for author, models in _BY_AUTHOR.items() for model in models.split()}
