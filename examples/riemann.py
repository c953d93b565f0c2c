"""A pyRiemann pipeline beside the built-in ones, on the same listeners and folds."""

from pyriemann.estimation import XdawnCovariances
from pyriemann.tangentspace import TangentSpace
from sklearn.linear_model import LogisticRegression
from sklearn.pipeline import make_pipeline

import aurabench

model = make_pipeline(XdawnCovariances(2), TangentSpace(), LogisticRegression())
mine = {"riemann": aurabench.Decoder(model, band_hz=(1, 12), rate_hz=32)}
results = aurabench.run("yoshimoto", estimators=mine, pipelines="erp-lda", protocols="nested", subjects=2)
print(results.summary[["pipeline", "accuracy", "itr_bits_per_min"]])
print(results.save("results-riemann"))
