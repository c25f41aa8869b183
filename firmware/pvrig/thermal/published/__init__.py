"""The published formulas, in one module for each kind of model.

Each takes floats or numpy arrays ("numeric"), and expects an irradiance that is not negative.
The catalogue has the default coefficients and their bounds. docs/models.md has the references in
full. "As given in" marks a model that we know only from the paper named after those words.

The examples' results were worked out by hand from the papers, unless a comment names pvlib.
"""
