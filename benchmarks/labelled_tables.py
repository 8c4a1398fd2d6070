"""Public tables with a class column, in their own units, in two halves."""

from pathlib import Path

import numpy as np
import pandas as pd
from sklearn import datasets

from benchmarks.measure import public
from datasets.records import Floats, Ints

# Each file and its class column. They alternate between the tuning half and the other.
_FILES = {
    "more-tables/dslabs-olive.csv.gz": "area",
    "more-tables/heplots-Diabetes.csv.gz": "group",
    "more-tables/archdata-RBGlass2.csv.gz": "Site",
    "more-tables/archdata-TRBPottery.csv.gz": "Form",
    "more-tables/folio-bronze.csv.gz": "dynasty",
    "more-tables/ggplot2-midwest.csv.gz": "state",
    "more-tables/ggplot2-txhousing.csv.gz": "city",
    "more-tables/heplots-Oslo.csv.gz": "litho",
    "more-tables/mosaicData-Weather.csv.gz": "city",
    "more-tables/bayesrules-basketball.csv.gz": "starter",
    "more-tables/tsibbledata-hh_budget.csv.gz": "Country",
    "more-tables/plm-RiceFarms.csv.gz": "region",
    "more-tables/HistData-GaltonFamilies.csv.gz": "gender",
    "more-tables/nlme-Remifentanil.csv.gz": "Sex",
    "more-tables/modeldata-steroidogenic_toxicity.csv.gz": "class",
    "more-tables/COUNT-fishing.csv.gz": "period",
    "tables/carData-UN.csv": "group",
    "tables/carData-Soils.csv": "Depth",
    "tables/MASS-Pima.tr.csv": "type",
    "more-tables/carData-Ericksen.csv.gz": "city",
    "more-tables/AER-PSID1976.csv.gz": "participation",
    "more-tables/pharmaversesdtm-qs_metabolic.csv.gz": "USUBJID",
    "more-tables/agridat-tesfaye.millet.csv.gz": "site",
    "more-tables/ISLR-OJ.csv.gz": "Purchase",
}
_BUNDLED = ("wine", "iris", "digits", "breast_cancer")
# A column with fewer values than this may be a code for the class.
_LEAST_VALUES = 9


def labelled_tables(data: Path | None, *, tuning: bool) -> dict[str, tuple[Floats, Ints]]:
    half, tables = slice(0 if tuning else 1, None, 2), {}
    for name in _BUNDLED[half]:
        tables[name] = getattr(datasets, f"load_{name}")(return_X_y=True)
    for name, target in list(_FILES.items())[half]:
        frame = pd.read_csv(public(data, name)).drop(columns="rownames", errors="ignore")
        numbers = frame.select_dtypes("number")
        numbers = numbers.loc[
            :, (numbers.nunique() >= _LEAST_VALUES) & (numbers.isna().mean() < 0.2)
        ]
        kept = numbers.notna().all(axis=1) & frame[target].notna()
        classes = np.unique(frame[target][kept], return_inverse=True)[1]
        tables[Path(name).name.split(".csv")[0]] = numbers[kept].to_numpy(float), classes
    return tables


def few_labels(classes: Ints, count: int, seed: int) -> Ints:
    """So many labels of each class, and -1 for the rest."""
    rng, labels = np.random.default_rng(seed), np.full(len(classes), -1)
    for label in np.unique(classes):
        labels[rng.permutation(np.flatnonzero(classes == label))[:count]] = label
    return labels
