"""The limits of a healthy sensor, for the board's alerts and the host's screening of files."""

from pvrig.durations import HOUR_S, MINUTE_S

LIT_POA, SUNNY_POA = 50, 200  # W/m2

# A sensor is stuck when its value has not changed for this much time above LIT_POA.
IRRADIANCE_STUCK_S = 30 * MINUTE_S
AIR_OR_WIND_STUCK_S = 2 * HOUR_S
MODULE_STUCK_S = 40 * MINUTE_S

# An anemometer has stopped when it reads 0 for this long. The board warns early, from the time
# above SUNNY_POA. The host drops rows, so it asks for more time, above LIT_POA.
STOPPED_ALERT_S = 4 * HOUR_S
STOPPED_SCREENING_S = 8 * HOUR_S

# From one record to the next, a temperature may change by JUMP_K + interval / JUMP_S_PER_K.
JUMP_K, JUMP_S_PER_K = 4, 90
# A module may change by JUMP_K_PER_POA more for each W/m2 of change in irradiance, within
# about SUN_RESPONSE_S.
JUMP_K_PER_POA, SUN_RESPONSE_S = 0.03, 300
