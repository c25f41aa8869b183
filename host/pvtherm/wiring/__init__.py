"""Works out how a rig file's parts are wired, and draws that."""
