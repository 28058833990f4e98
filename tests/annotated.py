"""One generated recording, and its labels as several tools write them."""

import json

import numpy as np

from generated import SIX, csv_text, movement

TIMES = np.arange(1000) / 10
ACC = movement(TIMES, 0.5)[:3]
BOUTS = [(10, 40, "walk"), (50, 80, "sit")]
HELD = [(10, 50, "walk"), (50, 100, "sit")]
TRACK = "10.000000\t40.000000\twalk\n\\\t100.0\t200.0\n45\t45\tclap\n50.000000\t80.000000\tsit\n"


def signal(times=TIMES, **columns):
    return csv_text(["time", *SIX[:3], *columns], times, *ACC, *columns.values())


SIGNAL = signal()


def bouts(dataset, index=0):
    return [(round(a, 3), round(b, 3), label) for a, b, label in dataset.recordings[index].intervals]


def says(dataset, words):
    return any(words in note for note in dataset.notes)


def manifest(header, *rows):
    return {"recordings.csv": f"file,subject,{header}\n" + "".join(f"s1.csv,anna,{row}\n" for row in rows)}


def regions(rows=BOUTS):
    return [{"start": a, "end": b, "instant": a == b, "timeserieslabels": [label]} for a, b, label in rows]


def task(name, *annotations):
    done = [
        {"completed_by": who, "result": [{"from_name": "label", "value": value} for value in regions(rows)]}
        for who, rows in enumerate(annotations, 1)
    ]
    return {"annotations": done, "data": {"csv": f"/data/upload/3/0a1b2c3d-{name}"}}


QUOTED = '"' + json.dumps(regions()).replace('"', '""') + '"'


def eaf(tiers, header="", more=""):
    slots, body = [], ""
    for attributes, rows in tiers.items():
        body += f"<TIER {attributes}>"
        for start_s, end_s, label in rows:
            slots += [start_s, end_s]
            body += (
                f'<ANNOTATION><ALIGNABLE_ANNOTATION ANNOTATION_ID="a{len(slots) // 2}" '
                f'TIME_SLOT_REF1="t{len(slots) - 2}" TIME_SLOT_REF2="t{len(slots) - 1}">'
                f"<ANNOTATION_VALUE>{label}</ANNOTATION_VALUE></ALIGNABLE_ANNOTATION></ANNOTATION>"
            )
        body += "</TIER>"
    order = "".join(f'<TIME_SLOT TIME_SLOT_ID="t{k}" TIME_VALUE="{1000 * s}"/>' for k, s in enumerate(slots))
    return (
        f'<?xml version="1.0" encoding="UTF-8"?>\n<ANNOTATION_DOCUMENT><HEADER>{header}</HEADER>'
        f'<TIME_ORDER>{order}<TIME_SLOT TIME_SLOT_ID="free"/></TIME_ORDER>{body}{more}</ANNOTATION_DOCUMENT>'
    )
