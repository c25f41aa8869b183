"""Where an update's files lie. firmware/main.py, which is never updated, knows this too."""

# From the board's root.
IMAGE, RIG, KEY = "lib/pvrig.img", "rig.json", "lib/update.key"
STAGED = ".new"  # after the name of the file that it is to replace
# From its storage. The trial's file exists from `install` until the update is kept or undone.
STATE, TRIAL = "/update.json", "/trial.json"
