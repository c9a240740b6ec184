"""Searching under `Noise`: Bayes' rule over the target and the rates of wrong answers."""
