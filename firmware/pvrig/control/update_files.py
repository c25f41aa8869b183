"""The paths of an update's files. firmware/main.py, which is never updated, has some too."""

# Relative to `board.root`.
IMAGE, RIG, KEY = "lib/pvrig.img", "rig.json", "lib/update.key"
STAGED = ".new"  # the suffix of an update's file, until it replaces the old one
# The suffix of a spare: the image before the last update, or else a copy; and a copy of rig.json.
SPARE = ".old"
# Relative to `board.storage`. TRIAL exists from `install` until the update is kept or undone.
STATE, TRIAL, SETTINGS = "/update.json", "/trial.json", "/settings.json"
# Two counts: main.py's of starts that made no record, and the app's of runs that failed.
STARTS, FAILURES = "/starts.txt", "/failures.json"
