"""From a Pyomo model to a certified answer, or to the reason why there is none."""
