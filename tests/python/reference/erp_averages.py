"""Rewrites the real N1 figures that `aurabench validate` shows: erp_averages.py FOLDER.

The folder holds `ad-sta.set`, the averages of 32 adults to standard sounds, by Bonmassar, Widmann and Wetzel.
"""

import json
import sys
from pathlib import Path

import numpy as np
from scipy.io import loadmat

TARGET = Path(__file__).resolve().parents[3] / "bench/validation/src/evidence/reference.json"
AT_THE_EYES = {"IO1", "LO1", "LO2"}


def figures(folder: Path) -> dict[str, dict[str, float]]:
    """The grand average's map at the N1, and the SD over the mean between people of N1 and P2 at Cz."""
    content = loadmat(folder / "ad-sta.set", simplify_cells=True)
    dataset = content.get("EEG", content)
    labels = [channel["labels"] for channel in dataset["chanlocs"]]
    waves_uv = dataset["data"]  # channels x samples x people
    at_cz_uv = waves_uv[labels.index("Cz")]
    early_uv = np.where((dataset["times"] > 50) & (dataset["times"] < 250), at_cz_uv.mean(axis=1), 0)
    peaks = {"N1": early_uv.argmin(), "P2": early_uv.argmax()}
    map_uv = zip(labels, waves_uv[:, peaks["N1"]].mean(axis=1), strict=True)
    return {
        "n1_map_uv": {label: round(float(uv), 2) for label, uv in map_uv if label not in AT_THE_EYES},
        "cv_at_cz": {
            wave: round(float(at_cz_uv[peak].std(ddof=1) / abs(at_cz_uv[peak].mean())), 2)
            for wave, peak in peaks.items()
        },
    }


if __name__ == "__main__":
    TARGET.write_text(json.dumps(figures(Path(sys.argv[1]))) + "\n")
