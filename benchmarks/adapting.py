"""What adapting gains, on stored runs of whole people: python benchmarks/adapting.py RUN [RUN ...] [--seed N]

It puts each finished fold through the protocol of `adapt=`, under each of the conditions below, and prints the mean
gain in accuracy by person, in points. With --csv, it also writes each person's scores.
"""

import argparse
import warnings
from collections.abc import Iterator
from dataclasses import replace

import polars as pl

from harlab._support.threads import set_threads
from harlab.pipeline.pipeline import Pipeline
from harlab.runs.folder import RunFolder
from harlab.runs.new_person import TestedPerson
from harlab.runs.settings import NewPerson, TrainSettings

CONDITIONS = {
    "no labels": NewPerson(),
    "three activities": NewPerson(activities=3),
    "one activity": NewPerson(activities=1),
    "5 s": NewPerson(labelled_s=5),
    "5 s, other half": NewPerson(labelled_s=5, half_labelled=True),
    "5 s alone": NewPerson(labelled_s=5, unlabelled=False),
    "5 s alone, other half": NewPerson(labelled_s=5, unlabelled=False, half_labelled=True),
    "held out, no labels": NewPerson(held_out=True),
    "held out, 5 s": NewPerson(held_out=True, labelled_s=5),
}


def measure(run: RunFolder, seed: int) -> Iterator[dict[str, object]]:
    segments = TrainSettings.of(run.settings).corpus().segments
    for fold in run.finished_folds():
        tested = segments.table.filter(pl.col("subject").is_in(run.predictions([fold])["subject"].implode()))
        pipeline = Pipeline.load(run.checkpoint(fold))
        for person in TestedPerson.each_of(fold, pipeline, replace(segments, table=tested), seed):
            about = {"model": run.plan["model"], "data": run.plan["data"], "fold": fold, "subject": person.subject}
            for name, condition in CONDITIONS.items():
                if len(rows := person.test_rows(condition)):
                    before = person.scores(person.unadapted(rows))["accuracy"]
                    after = person.scores(person.adapted(rows, condition))["accuracy"]
                    yield about | {"condition": name, "before": 100 * before, "gain": 100 * (after - before)}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("runs", nargs="+")
    parser.add_argument("--seed", type=int, default=71)
    parser.add_argument("--csv")
    arguments = parser.parse_args()
    set_threads(1)
    warnings.simplefilter("ignore")
    scores = pl.DataFrame([row for run in arguments.runs for row in measure(RunFolder.existing(run), arguments.seed)])
    if arguments.csv:
        scores.write_csv(arguments.csv)
    with pl.Config(tbl_rows=-1, tbl_cols=-1, float_precision=1):
        print(scores.filter(condition="no labels").group_by("model", "data").agg(pl.len(), pl.mean("before")))
        print(scores.pivot("data", index=["model", "condition"], values="gain", aggregate_function="mean"))


if __name__ == "__main__":
    main()
