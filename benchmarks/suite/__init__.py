"""The asv suite. SPHEREWAVE_SMALLEST=1 keeps only the first size of each benchmark."""

import os


def sizes(*cases):
    return [list(cases[:1] if os.environ.get("SPHEREWAVE_SMALLEST") else cases)]
