"""judge.py METRICS [EARLIER]: fail unless the metrics keep the rules of Prometheus's text format
and the command's own limits, and unless every earlier counter is still there and has not fallen."""

import re
import sys

LABEL = r'([a-z]+)="((?:[^"\\\n]|\\["\\n])+)"'
Labels = tuple[tuple[str, str], ...]
Samples = dict[tuple[str, Labels], float]


def parse(path: str) -> Samples:
    samples: Samples = {}
    names: list[str] = []
    with open(path, encoding="utf-8") as file:
        text = file.read()
    assert text.endswith("\n")
    for line in text[:-1].split("\n"):
        if heading := re.fullmatch(r"# TYPE (\w+) (counter|gauge|histogram)", line):
            endings = ["_bucket", "_sum", "_count"] if heading[2] == "histogram" else [""]
            names = [heading[1] + ending for ending in endings]
            assert text.count(f"# TYPE {heading[1]} ") == 1, line
        elif not line.startswith("# HELP "):
            sample = re.fullmatch(rf"(\w+)\{{((?:{LABEL},)*{LABEL})\}} (?P<value>[0-9.]+)", line)
            assert sample and sample[1] in names, line
            labels = tuple(re.findall(LABEL, sample[2]))
            assert all(len(re.sub(r"\\(.)", r"\1", value).encode()) <= 80 for _, value in labels)
            assert (sample[1], labels) not in samples, f"twice: {line}"
            samples[sample[1], labels] = float(sample["value"])
    return samples


def judge_histograms(samples: Samples) -> None:
    counts = [labels for name, labels in samples if name == "abortrw_wait_seconds_count"]
    assert 0 < len(counts) <= 121, len(counts)
    for labels in counts:
        buckets = sorted((float(own[-1][1]), value) for (name, own), value in samples.items()
                         if name.endswith("_bucket") and own[:-1] == labels)
        assert buckets[-1] == (float("inf"), samples["abortrw_wait_seconds_count", labels]), labels
        assert all(a[1] <= b[1] for a, b in zip(buckets, buckets[1:])), labels


now = parse(sys.argv[1])
judge_histograms(now)
for earlier in sys.argv[2:]:
    for key, before in parse(earlier).items():
        if key[0].endswith(("_total", "_bucket", "_sum", "_count")):
            assert now.get(key, -1) >= before, f"fell from {before}: {key}"
