"""Problems from elsewhere: MPS, LP and NL files, and Python files, as plain Pyomo models.

HiGHS's readers take the coefficient 1,5 for 1, and lose a constant in a row of an LP file. pounce's gives functions to
evaluate, but no equations to edit. So the files are read here, and the tests compare the reading with theirs.
"""
