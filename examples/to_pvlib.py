"""From a file of measurements to a pvlib simulation: python to_pvlib.py FILE"""

import sys

from pvlib import pvsystem, temperature

from pvtherm.analysis import coefficients, read

table = read(sys.argv[1])
result = coefficients(table, wind_height=2)  # give your own anemometer's height, in m
faiman = result["faiman"]
for name, value in faiman["parameters"].items():
    print(f"{name} = {value:.1f} +- {faiman['half_widths'][name]:.1f}")
for warning in result["warnings"]:
    print(f"Warning: {warning}")

# The coefficients are for hourly weather, with the wind at faiman["wind_height"].
weather = table.resample("h", closed="right", label="right").mean()
poa = weather["poa_global"].clip(lower=0)
back = temperature.faiman(poa, weather["temp_air"], weather["wind_speed"], **faiman["parameters"])
cell = temperature.sapm_cell_from_module(back, poa, result["delta_t"])
watts = pvsystem.pvwatts_dc(poa, cell, pdc0=400, gamma_pdc=-0.0035)
print(f"A 400 W module would have given {watts.sum() / 1000:.1f} kWh")
