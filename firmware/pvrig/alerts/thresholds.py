"""The limits of a healthy sensor, for the board's alerts and the host's screening of files."""

from pvrig.durations import HOUR_S, MINUTE_S

LIT_POA, SUNNY_POA = 50, 200  # W/m2

# A sensor is stuck when its value has not changed for this much time above LIT_POA.
IRRADIANCE_STUCK_S = 30 * MINUTE_S
AIR_OR_WIND_STUCK_S = 2 * HOUR_S
MODULE_STUCK_S = 40 * MINUTE_S

# An anemometer has stopped when it reads 0 for this much time above SUNNY_POA.
STOPPED_S = 4 * HOUR_S

# A pyranometer is dark when it reads under DARK_POA by day, for DARK_S, while the module is more
# than CLEAR_RISE_K above the air. That rise clearly shows heating by the sun.
DARK_POA, DARK_S, CLEAR_RISE_K = 20, 25 * MINUTE_S, 6
# It has an offset when it stays within FLAT_POA for FLAT_NIGHT_S at night, between these levels.
FLAT_POA, FLAT_NIGHT_S = 3, 3 * HOUR_S
MIN_OFFSET_POA, MAX_OFFSET_POA = 15, 100

# A temperature that falls or rises to exactly 0 by more than this is a dead sensor's.
DEAD_JUMP_K = 8

DISAGREEMENT_S = 10 * MINUTE_S  # for which a module's sensors may be too far apart

# From one record to the next, a temperature may change by JUMP_K + interval / JUMP_S_PER_K.
JUMP_K, JUMP_S_PER_K = 4, 90
# A module may change by JUMP_K_PER_POA more for each W/m2 of change in irradiance, within
# about SUN_RESPONSE_S.
JUMP_K_PER_POA, SUN_RESPONSE_S = 0.03, 300
