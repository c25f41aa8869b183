"""The paths of an update's files. firmware/main.py, which is never updated, has them too."""

# Relative to `board.root`.
IMAGE, RIG, KEY = "lib/pvrig.img", "rig.json", "lib/update.key"
STAGED = ".new"  # the suffix of an update's file, until it replaces the old one
# Relative to `board.storage`. TRIAL exists from `install` until the update is kept or undone.
STATE, TRIAL = "/update.json", "/trial.json"
