"""Users' files: reading measurements and writing exports."""
