"""Matrix balancing. Importing this package must not import Pyomo, since `omodels.balance` uses parts of it."""
