from omodels.stages.steps import Shortcut, Stage, Steps, Stopped, first_model  # noqa: F401 - a released path
