"""Progress of long work, sent to the `exactlp` logger, which is silent unless configured."""

import logging

logger = logging.getLogger("exactlp")


def report(stage: str, detail: str = "") -> None:
    """Say which stage is running and how far it has come."""
    if detail:
        logger.info("%s: %s", stage, detail)
    else:
        logger.info("%s", stage)
