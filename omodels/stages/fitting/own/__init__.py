"""A fit of the user's own model: from names and pandas objects to the estimator, and on to the findings."""
