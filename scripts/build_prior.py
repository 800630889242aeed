"""Rebuilds the prior that ships with bci. Usage: python scripts/build_prior.py [FOLDER]

FOLDER holds PhysioNet's files, such as S001R04.edf, at any depth. Without it, MNE downloads them.
"""

import sys
from pathlib import Path

from bci_app.decoders.cap.population import FILE
from bci_app.training.prior_building import average, summarise_people

if __name__ == "__main__":
    if len(sys.argv) > 2:
        sys.exit(__doc__)
    population = average(summarise_people(Path(sys.argv[1]) if sys.argv[1:] else None))
    population.save(FILE)
    print(f"Saved the prior of {len(population.people)} people as {FILE}")
