"""The parameters of three CES functions, which ces writes and iemcc reads."""

from omodels.workbook.declaration import Labels, Numbers, Sheet

PAPER = (
    "Andreyev and others, Intertemporal General Equilibrium Model of the Russian Economy Based on National Accounts "
    "Deaggregation"
)
FUNCTIONS, PARAMETERS = ("f", "h", "g"), ("scale", "share", "exponent")
# What ces writes beside the parameters, which iemcc has no use for.
IMPLIED = ("elasticity", "curvature", "right_curvature")
FUNCTION = Labels("function", choices=dict.fromkeys(FUNCTIONS, ()))
CES = Sheet(
    "ces",
    "The sheet parameters of the results of the model ces, in place of nine lines in parameters.",
    (FUNCTION,),
    tuple(map(Numbers, PARAMETERS)),
    spare=IMPLIED,
)
