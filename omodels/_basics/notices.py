"""What the user should hear of, though it is no part of a result. The commands print it, and the library logs it."""

import logging

LOG = logging.getLogger("omodels")
LOG.addHandler(logging.NullHandler())


def notice(text: str) -> None:
    LOG.warning(text)
