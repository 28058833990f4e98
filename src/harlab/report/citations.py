"""The papers and datasets to cite for a run. They follow from its settings, and are not stored among them."""

from collections.abc import Iterator
from pathlib import Path

from harlab._support.parts import Config
from harlab._support.version import VERSION
from harlab.report.page import Page
from harlab.report.tables import Table
from harlab.runs.folder import RunFolder
from harlab.runs.settings import flatten

Citation = tuple[str, str]  # the authors and the year, and what was taken from them

_ALTUN = "Altun, Barshan and Tunçel 2010"
_CHEN = "Chen and Shen 2017"
_FIGO = "Figo, Diniz, Ferreira and Cardoso 2010"
_YOUNES = "Younes, Jones and Martin 2018"
_SOFT_DTW = ("Cuturi and Blondel 2017", "soft-DTW")
_INVARIANT = [(_ALTUN, "features"), ("Dempster, Petitjean and Webb 2020", "random convolutions")]
_ADAPTING = ("Zhu, Ghahramani and Lafferty 2003", "pooling evidence over a graph")
_OF_STREAMS = [("Lea et al. 2017", "event F1"), ("Ward, Lukowicz and Gellersen 2011", "kinds of error")]

DATASETS: dict[str, Citation] = {
    "daphnet": ("Bächlin et al. 2010", "the Daphnet data"),
    "dsads": (_ALTUN, "the Daily and Sports Activities data"),
    "gestures": ("Bulling, Blanke and Schiele 2014", "the gesture data"),
    "hapt": ("Reyes-Ortiz et al. 2015", "the HAPT data"),
    "mhealth": ("Baños et al. 2014", "the MHEALTH data"),
    "motionsense": ("Malekzadeh, Clegg, Cavallaro and Haddadi 2019", "the MotionSense data"),
    "opportunity": ("Roggen et al. 2010", "the OPPORTUNITY data"),
    "pamap2": ("Reiss and Stricker 2012", "the PAMAP2 data"),
    "tug": ("Matey-Sanz, Casteleyn and Granell 2023", "the Timed Up and Go data"),
    "usc_had": ("Zhang and Sawchuk 2012", "the USC-HAD data"),
    "utd_mhad": ("Chen, Jafari and Kehtarnavaz 2015", "the UTD-MHAD data"),
    "watch": ("Burns et al. 2018", "the smartwatch data"),
    "wisdm": ("Weiss, Yoneda and Hayajneh 2019", "the WISDM data"),
}
BUILTIN_DATA = {
    "builtin:daily_life": ("dsads", "motionsense", "tug", "watch", "wisdm"),
    "builtin:everyday": ("dsads", "motionsense", "wisdm"),
}
# By the module or package of a `_target_`, so that a user's own config of the same class is credited too.
METHODS: dict[str, list[Citation]] = {
    "harlab.augmentations.mixup": [("Zhang et al. 2018", "mixup")],
    "harlab.augmentations.time_mask": [("Park et al. 2019", "time masks")],
    "harlab.features.altun": [(_ALTUN, "features")],
    "harlab.features.chen_shen": [(_CHEN, "features")],
    "harlab.features.figo": [(_FIGO, "metrics")],
    "harlab.features.invariant": _INVARIANT,
    "harlab.models.cav": [(_YOUNES, "CAV")],
    "harlab.models.ensemble_bodynet": _INVARIANT,
    "harlab.models.figo": [(_FIGO, "metrics")],
    "harlab.models.gradient.muon": [("Jordan et al. 2024", "the Muon optimiser")],
    "harlab.models.rivals": [(_YOUNES, "CAV's rivals")],
    "harlab.models.spotter": [("Sakurai, Faloutsos and Yamamuro 2007", "subsequence DTW")],
    "harlab.models.threshold": [(_FIGO, "thresholds")],
    "harlab.networks.deepconvlstm": [("Ordóñez and Roggen 2016", "DeepConvLSTM")],
    "harlab.networks.inception": [("Ismail Fawaz et al. 2020", "InceptionTime")],
    "harlab.networks.softdtw_head": [_SOFT_DTW],
    "harlab.networks.tinyhar": [("Zhou et al. 2022", "TinyHAR")],
    "harlab.networks.transformer": [("Vaswani et al. 2017", "the transformer")],
    "harlab.objectives.coral": [("Sun and Saenko 2016", "CORAL")],
    "harlab.objectives.dann": [("Ganin et al. 2016", "domain-adversarial training")],
    "harlab.objectives.exposure": [("Hendrycks, Mazeika and Dietterich 2019", "outlier exposure")],
    "harlab.objectives.masked": [("Haresamudram et al. 2020", "masked pretraining")],
    "harlab.objectives.simclr": [("Chen, Kornblith, Norouzi and Hinton 2020", "SimCLR")],
    "harlab.segments.cycles": [(_CHEN, "gait cycles")],
    "harlab.segments.streams": _OF_STREAMS,
    "harlab.splits.narrowed": [(_YOUNES, "the narrowed split")],
}
_BY_SETTING: dict[tuple[str, object], list[Citation]] = {
    ("features.name", "altun_pca"): [("Barshan and Yüksek 2014", "classifiers on principal components")],
    ("model.derivative", True): [("Keogh and Pazzani 2001", "derivative DTW")],
    ("model.distance", "soft"): [_SOFT_DTW, ("Blondel, Mensch and Vert 2021", "the soft-DTW divergence")],
    ("segment.smooth", True): [(_CHEN, "smoothing")],
    ("task.checks", True): [("van Hees et al. 2013", "non-wear"), ("van Hees et al. 2014", "sensor calibration")],
    ("task.name", "adapt"): [_ADAPTING],
    ("task.name", "inspect"): [(_YOUNES, "Complexity and Variation")],
    ("task.name", "variability"): [("Barshan and Yurtman 2016", "the study of variability")],
}


def add_citations(page: Page, settings: Config) -> None:
    page.section("What to cite", "The data and the published methods behind this page.")
    uses: dict[str, list[str]] = {}
    for work, use in dict.fromkeys(citations(settings)):
        uses.setdefault(work, []).append(use)
    rows = [[work, "; ".join(own)] for work, own in uses.items()]
    page.table(Table(["Work", "For"], [*rows, [f"The harlab project, harlab {VERSION}", "the software"]], n_text=2))


def citations(settings: Config, followed: tuple[str, ...] = ()) -> Iterator[Citation]:
    """Those of a command's settings, and of the stored runs that they name. ``followed`` are those already seen."""
    data = settings.get("data") or {}
    for source in data.get("sources") or [data]:
        if (name := source if isinstance(source, str) else source.get("name")) in DATASETS:
            yield DATASETS[name]
    for key, value in flatten(settings):
        if key.endswith("_target_"):
            yield from _of_class(str(value))
        elif isinstance(value, str | bool):
            yield from _BY_SETTING.get((key, value), ())
    if settings.get("adapt"):
        yield _ADAPTING
    for run in (str(settings[key]) for key in ("run", "init") if settings.get(key)):
        if run not in followed:
            yield from _of_stored(run, (*followed, run))


def _of_class(target: str) -> list[Citation]:
    return next((found for module, found in METHODS.items() if target.startswith(f"{module}.")), [])


def _of_stored(run: str, followed: tuple[str, ...]) -> Iterator[Citation]:
    """A checkpoint is credited as the run whose folder holds it. One that was moved out of it adds nothing."""
    if run in BUILTIN_DATA:
        yield from (DATASETS[name] for name in BUILTIN_DATA[run])
    elif run.startswith("pretrain:"):
        yield from METHODS.get(f"harlab.objectives.{run.removeprefix('pretrain:')}", ())
    else:
        path = Path(run).expanduser()
        folders = (RunFolder(folder) for folder in (path, *path.parents[:3]))
        if folder := next((folder for folder in folders if folder.is_run), None):
            yield from citations(folder.settings, followed)
