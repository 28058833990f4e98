"""Small datasets in the layouts that harlab reads. Each activity is a rhythm of its own."""

import numpy as np

G = 9.80665
RATE_HZ = 25
ACTIVITIES = {"stroll": 1.2, "march": 2.0, "sprint": 2.9}
SIX = ["acc_x", "acc_y", "acc_z", "gyro_x", "gyro_y", "gyro_z"]


def movement(times_s, step_hz=2.0, seed=None):
    """Six channels in SI units, with gravity along z. Without a seed there is no noise."""
    phases = np.arange(6)[:, None] + (0 if seed is None else seed)
    signal = (
        step_hz * np.array([[0.6], [0.4], [1.2], [0.5], [0.3], [0.2]]) * np.sin(2 * np.pi * step_hz * times_s + phases)
    )
    signal[2] += G
    return signal if seed is None else signal + np.random.default_rng(seed).normal(0, 0.1, signal.shape)


def csv_text(header, *columns, separator=","):
    rows = zip(
        *([cell if isinstance(cell, str) else f"{cell:.6f}" for cell in column] for column in columns), strict=True
    )
    return "".join(separator.join(row) + "\n" for row in [header, *rows])


def write_recording(path, step_hz=2.0, seconds=20, rate_hz=RATE_HZ, seed=0):
    times = np.arange(round(seconds * rate_hz)) / rate_hz
    path.write_text(csv_text(["time_s", *SIX], times, *movement(times, step_hz, seed)))
    return path


def write_table(folder, subjects=3, takes=2, seconds=20):
    """A user's own dataset, with a manifest."""
    folder.mkdir(parents=True, exist_ok=True)
    rows = ["file,subject,label,placement,gender"]
    for subject in range(subjects):
        for index, (label, step_hz) in enumerate(ACTIVITIES.items()):
            for take in range(takes):
                name = f"s{subject + 1}_{label}_{take}.csv"
                write_recording(
                    folder / name, step_hz + 0.03 * subject, seconds, seed=100 * subject + 10 * index + take
                )
                rows.append(f"{name},s{subject + 1},{label},{['wrist', 'ankle'][take % 2]},{'fm'[subject % 2]}")
    (folder / "recordings.csv").write_text("\n".join(rows) + "\n")
    return folder


def write_dsads(folder, activities=(2, 9), subjects=(1, 2), files=3):
    rng = np.random.default_rng(0)
    for activity in activities:
        for subject in subjects:
            (place := folder / "data" / f"a{activity:02}" / f"p{subject}").mkdir(parents=True)
            for number in range(1, files + 1):
                np.savetxt(place / f"s{number:02}.txt", rng.normal(1, activity, (125, 45)), "%.4f", ",")
    return folder


def dataset(*recordings):
    """From ``(subject, label, signal)``, with the first of six channels and the usual rate."""
    from harlab.recordings.recording import Dataset, Recording

    return Dataset.of(
        [
            Recording(signal, RATE_HZ, SIX[: len(signal)], f"r{index}", subject, label)
            for index, (subject, label, signal) in enumerate(recordings)
        ]
    )


def examples(values, labels, subjects=None):
    """Feature vectors with their labels."""
    from harlab.features.examples import Examples
    from harlab.segments.windows import WholeRecordings

    people = ["s"] * len(labels) if subjects is None else subjects
    segments = WholeRecordings().cut(
        dataset(*((str(s), str(label), np.zeros((1, 2))) for s, label in zip(people, labels, strict=True)))
    )
    values = np.asarray(values, np.float32)
    return Examples(segments, values, [f"f{k}" for k in range(values.shape[1])])


def stream(seed, n_bouts=9, rate_hz=RATE_HZ, order=None):
    """A signal of the three activities with rests between them, and its intervals."""
    rng = np.random.default_rng(seed)
    parts, intervals, start_s = [], [], 0.0
    for label in order or [*rng.permutation(list(ACTIVITIES) * (n_bouts // 3))]:
        rest_s, bout_s = rng.integers(3, 7), rng.integers(4, 9)
        parts.append(movement(np.arange(rest_s * rate_hz) / rate_hz, 0.0, rng.integers(999)))
        parts.append(movement(np.arange(bout_s * rate_hz) / rate_hz, ACTIVITIES[label], rng.integers(999)))
        intervals.append((start_s + rest_s, start_s := start_s + rest_s + bout_s, str(label)))
    parts.append(movement(np.arange(3 * rate_hz) / rate_hz, 0.0, seed))
    return np.concatenate(parts, axis=1), intervals


def write_streams(folder, subjects=3, order=None):
    """A user's own streams, one for each subject, with a table of intervals."""
    folder.mkdir(parents=True, exist_ok=True)
    rows = ["file,subject,label,start_s,end_s"]
    for subject in range(1, subjects + 1):
        signal, intervals = stream(subject, order=order)
        times = np.arange(signal.shape[1]) / RATE_HZ
        (folder / f"s{subject}.csv").write_text(csv_text(["time_s", *SIX], times, *signal))
        rows += [f"s{subject}.csv,s{subject},{label},{start_s},{end_s}" for start_s, end_s, label in intervals]
    (folder / "recordings.csv").write_text("\n".join(rows) + "\n")
    return folder
