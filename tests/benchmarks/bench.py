"""Times the release binary beside its peers: bench.py [GROUP]...

Exits 1 if shapekit gives a wrong answer. No time makes it fail. `fifty` writes 7 GB, and runs only if named.
"""

import gzip
import json
import os
import random
import subprocess
import sys
from collections.abc import Callable, Iterator
from dataclasses import replace
from pathlib import Path

from chart import chart
from measure import Contender, compare

SHARED = Path(os.environ.get("SHAPEKIT_SHARED", "../shared"))
BENCH = SHARED / "bench"
SHAPEKIT = os.environ.get("SHAPEKIT", "target/release/shapekit")
WORK = Path("target/bench")


def people(count: int) -> tuple[Path, str]:
    """The folder with the workload, and its number of planted faults."""
    folder = WORK / f"people-{count}"
    if not (folder / "expected.json").exists():
        subprocess.run([sys.executable, BENCH / "people.py", str(count), folder], check=True, stdout=subprocess.DEVNULL)
    return folder, str(json.loads((folder / "expected.json").read_text())["faulty"])


def count_lines(out: Path) -> str:
    with out.open("rb") as lines:
        return str(sum(1 for _ in lines))


def validate(*args: str | Path, name: str = "shapekit", stdin: Path | None = None) -> Contender:
    def count_results(out: Path) -> str:
        return str(len(json.loads(out.read_bytes())["results"]))

    return Contender(name, [SHAPEKIT, "validate", "-r", "json", *args], count_results, stdin)


def peer(job: str, name: str, *args: str | Path) -> Contender:
    return Contender(name, [sys.executable, BENCH / "peer.py", job, name, *args], lambda out: out.read_text().strip())


def shacl() -> Iterator[bool]:
    folder, faults = people(100_000)
    shapes, bars = BENCH / "people.shacl.ttl", []
    for data in folder / "people.nt", folder / "people.ttl":
        contenders = [validate("-s", shapes, data), peer("shacl", "pwin", shapes, data)]
        yield compare(f"SHACL, a million triples, {data.name}", contenders, faults)
        bars += [(f"{each.name}, {data.name}", each) for each in contenders]
    (WORK / "performance.svg").write_text(chart(bars))


def sparql() -> Iterator[bool]:
    shapes = BENCH / "people-sparql.shacl.ttl"
    small = people(100_000)[0] / "people.nt"
    ours = validate("-s", shapes, small)
    jena = peer("shacl", "jena", shapes, small)
    core = validate("-s", BENCH / "people.shacl.ttl", small, name="shapekit, people.shacl.ttl")
    compare("Eight SPARQL constraints, a million triples", [ours, jena, core], rounds=3)
    print(f"\n{jena.median / ours.median:.0f} times as fast as Jena; {ours.median / core.median:.1f} times Core's time")
    yield ours.result == jena.result
    million = validate("-s", shapes, small, name="a million triples")
    ten_million = validate("-s", shapes, people(1_000_000)[0] / "people.nt", name="ten million")
    compare("Eight SPARQL constraints, ten times the data", [million, ten_million], rounds=3)
    print(f"\nTen times the data takes {ten_million.median / million.median:.1f} times as long")


def inputs() -> Iterator[bool]:
    folder, faults = people(100_000)
    shapes, data = BENCH / "people.shacl.ttl", folder / "people.nt"
    shuffled, packed, small = folder / "shuffled.nt", folder / "people.nt.gz", Path("examples/library-faulty.ttl")
    lines = data.read_bytes().splitlines(keepends=True)
    packed.write_bytes(gzip.compress(b"".join(lines), 6))
    random.Random(1).shuffle(lines)
    shuffled.write_bytes(b"".join(lines))
    contenders = [
        validate("-s", shapes, data, name="plain"),
        validate("-s", shapes, shuffled, name="shuffled"),
        validate("-s", shapes, packed, name="gzipped"),
        validate("-s", shapes, name="on stdin", stdin=data),
        Contender("the floor: wc -l", ["wc", "-l", data], lambda out: out.read_text().split()[0]),
        validate("-s", "examples/library.shacl.ttl", small, name="a file of eleven lines"),
    ]
    yield compare("The same data in other forms", contenders) and all(each.result == faults for each in contenders[:4])


def size() -> Iterator[bool]:
    shapes, (small, _), (large, faults) = BENCH / "people.shacl.ttl", people(100_000), people(1_000_000)
    contenders = [
        validate("-s", shapes, small / "people.nt", name="a million triples"),
        validate("-s", shapes, large / "people.nt", name="ten million"),
    ]
    yield compare("Ten times the data", contenders) and contenders[1].result == faults


def fifty() -> Iterator[bool]:
    folder, faults = people(5_000_000)
    contender = validate("-s", BENCH / "people.shacl.ttl", folder / "people.nt")
    yield compare("Fifty million triples", [contender], faults, rounds=1)


def faulty() -> Iterator[bool]:
    def count_results(out: Path) -> str:
        with out.open("rb") as lines:
            return str(sum(line.startswith(b'    {"focus"') for line in lines))

    data, contenders = people(100_000)[0] / "people.nt", []
    for count, flags in (1, []), (10, []), (10, ["--max-results", "10"]):
        shapes = WORK / f"faulty-{count}.ttl"
        missing = "".join(f"; sh:property [ sh:path :missing{n} ; sh:minCount 1 ] " for n in range(count))
        prefixes = "PREFIX : <http://example.org/> PREFIX sh: <http://www.w3.org/ns/shacl#>"
        shapes.write_text(f"{prefixes} :S sh:targetClass :Person {missing}.")
        contender = validate("-s", shapes, data, *flags, name=" ".join([f"{count} to a person", *flags]))
        contenders.append(replace(contender, answer=count_results))
    compare("Many faults", contenders, rounds=3)
    yield [each.result for each in contenders] == ["100000", "1000000", "10"]


def shex() -> Iterator[bool]:
    folder, faults = people(100_000)
    schema, data, shapemap = BENCH / "people.shex", folder / "people.nt", BENCH / "people.shapemap"
    connected = validate("-s", schema, "-m", BENCH / "connected.shapemap", data, name="shapekit, connected.shapemap")
    contenders = [
        validate("-s", schema, "-m", shapemap, data),
        connected,
        peer("shex", "rudof", schema, data, shapemap),
    ]
    yield compare("ShEx, a million triples", contenders, faults) and connected.result == "0"


def fhir() -> Iterator[bool]:
    def first_line(out: Path) -> str:
        return out.read_text().splitlines()[0]

    merged, r5 = SHARED / "real/shex/fhir-r5-merged/fhir-r5.shex", SHARED / "real/shex/fhir-r5"
    script = "import pathlib, pyrudof as r, sys; "
    script += "r.Rudof(r.RudofConfig()).read_shex(pathlib.Path(sys.argv[1])); print('read')"
    contenders = [
        Contender("shapekit, parse", [SHAPEKIT, "shex", "-s", merged, "--statistics"], first_line),
        Contender("shapekit, parse and compile", [SHAPEKIT, "shex", "-s", merged, "--check"], lambda _: "read"),
        Contender("rudof, parse and compile", [sys.executable, "-c", script, merged], first_line),
    ]
    yield compare("FHIR R5 in one ShExC file", contenders)
    schema, example = r5 / "R5Plus/NamingSystem.shex", r5 / "examples/namingsystem-example.ttl"
    contenders = [
        validate("-s", schema, "-m", "{FOCUS a fhir:NamingSystem}@<NamingSystem>", example),
        Contender("shapekit, loading alone", [SHAPEKIT, "shex", "-s", schema, "--check"], lambda _: "read"),
    ]
    yield compare("One FHIR example against the 820 files of R5Plus", contenders, "0")


def real() -> Iterator[bool]:
    folder, names = SHARED / "real/shacl", ["pwin", "shifty", "shacl-rust", "rudof", "pyshacl"]
    brick, building = folder / "brick/Brick.ttl", folder / "brick/models/bldg1.ttl"
    # The peers take one data file.
    joined = WORK / "brick-and-building.ttl"
    joined.write_bytes(brick.read_bytes() + b"\n" + building.read_bytes())
    catalogue = folder / "dcat-ap/3.0.0/examples/example-bee-population-dataset-series-gea-nha.ttl"
    era, railway = folder / "era-rinf/shapes/core_shapes.ttl", WORK / "railway.ttl"
    spdx, software = folder / "spdx3/spdx-model.ttl", WORK / "software.ttl"
    for shapes, data in (era, railway), (spdx, software):
        flags = ["-q", "-n", "2000", "--seed", "1", "--force-overwrite"]
        subprocess.run([SHAPEKIT, "generate", "-s", shapes, "-o", data, *flags], check=True)
    for title, shapes, data, faults in [
        ("Brick, a building with the ontology", brick, joined, "76"),
        ("DCAT-AP 3.0.1, one catalogue", folder / "dcat-ap/3.0.1/dcat-ap-SHACL.ttl", catalogue, "9"),
        ("ERA's core shapes, 2,000 generated entities", era, railway, "0"),
        ("SPDX 3, 2,000 generated entities", spdx, software, "0"),
    ]:
        contenders = [validate("-s", shapes, data), *(peer("shacl", name, shapes, data) for name in names)]
        yield compare(title, contenders, faults, rounds=3)


CHAINED_RULES = {
    "Person": [
        "CONSTRUCT { $this :colleagueKnown ?b } { $this :knows ?b ; :employer ?o . ?b :employer ?o }",
        "CONSTRUCT { $this :employer ?o } { $this :worksFor ?o }",
        "CONSTRUCT { ?o :staff $this } { $this :employer ?o }",
        "CONSTRUCT { $this a :Senior } { $this :age ?age FILTER(?age > 80) }",
    ],
    "Senior": [
        "CONSTRUCT { $this :reaches ?b } { $this :knows ?b . ?b a :Senior }",
        "CONSTRUCT { $this :reaches ?c } { $this :reaches ?b . ?b :reaches ?c }",
        "CONSTRUCT { $this :label ?label } { $this :name ?name BIND(UCASE(?name) AS ?label) }",
    ],
}


def rules() -> Iterator[bool]:
    def infer(shapes: Path, data: Path) -> list[Contender]:
        ours = Contender("shapekit", [SHAPEKIT, "infer", "-q", "-s", shapes, data, "-r", "ntriples"], count_lines)
        return [ours, peer("infer", "shifty", shapes, data)]

    brick = SHARED / "real/shacl/brick"
    # The peer takes one data file.
    joined = WORK / "brick-and-bldg37.ttl"
    joined.write_bytes((brick / "Brick.ttl").read_bytes() + b"\n" + (brick / "models/bldg37.ttl").read_bytes())
    yield compare("Brick's rules on bldg37 with the ontology", infer(brick / "Brick.ttl", joined), "48443", rounds=3)

    chained = WORK / "chained-rules.ttl"
    prefix = "PREFIX : <http://example.org/>"
    lines = [prefix, "PREFIX sh: <http://www.w3.org/ns/shacl#>"]
    for target, queries in CHAINED_RULES.items():
        lines.append(f":{target}Shape a sh:NodeShape ; sh:targetClass :{target} .")
        lines += [f':{target}Shape sh:rule [ a sh:SPARQLRule ; sh:construct "{prefix} {each}" ] .' for each in queries]
    chained.write_text("\n".join(lines))
    contenders = infer(chained, people(20_000)[0] / "people.nt")
    compare("Seven SPARQL rules that feed each other, on 200,000 triples", contenders, rounds=3)
    yield contenders[0].result == contenders[1].result


def pseudo() -> Iterator[bool]:
    for count, size in (100_000, "a million"), (1_000_000, "ten million"):
        folder, _ = people(count)
        data, index, secret = folder / "people.nt", folder / "index.nt", folder / "secret"
        subprocess.run([SHAPEKIT, "pseudo", "index", data, "-o", index, "--force-overwrite"], check=True)
        secret.write_text("k" * 32)
        command: list[str | Path] = [SHAPEKIT, "pseudo", "-r", BENCH / "people.rules.yaml", "-s", secret]
        contenders = [
            Contender("shapekit, with an index", [*command, "-i", index], count_lines, data),
            Contender("shapekit, both passes", [*command, data], count_lines),
            peer("parse", "oxttl", data),
        ]
        yield compare(f"Pseudonymizing {size} triples", contenders, count_lines(data), 7 if count == 100_000 else 1)


def generate() -> Iterator[bool]:
    shapes, script = BENCH / "people.shacl.ttl", Path(__file__).with_name("rudof_generate.py")
    command: list[str | Path] = [SHAPEKIT, "generate", "-s", shapes, "--seed", "1", "-r", "ntriples", "-n"]
    ours = Contender("shapekit, 500,000 entities", [*command, "500000"], count_lines)
    theirs = Contender("pyrudof, 20,000 entities", [sys.executable, script, shapes, "20000"], count_lines)
    compare("Generating people; the answer is the number of triples", [ours, theirs], rounds=3)
    rates = [int(each.result) / each.median for each in (ours, theirs)]
    print(f"\nTriples a second: {rates[0]:,.0f} and {rates[1]:,.0f}, a ratio of {rates[0] / rates[1]:.0f}")
    counted = ["sh", "-c", '"$@" | wc -l', "sh", *command, "10000000"]
    compare("Ten million entities", [Contender("shapekit", counted, lambda out: out.read_text().strip())], rounds=1)
    data = WORK / "generated.nt"
    subprocess.run([*command, "20000", "-o", data, "--force-overwrite"], check=True)
    checks = [validate("-s", shapes, data), peer("shacl", "pwin", shapes, data)]
    yield compare("Faults in the generated data", checks, "0", rounds=1) and checks[1].result == "0"


def shexmap() -> Iterator[bool]:
    contenders = []
    for count in 10_000, 100_000:
        data = WORK / f"clinic-{count}.ttl"
        record = (
            'c:p{0} a c:Patient ; c:id "{0}" ; c:name "Doe, Kim" ; '
            "c:reading [ c:systolic 120 ; c:diastolic 80 ], [ c:systolic 131 ; c:diastolic 85 ] .\n"
        )
        data.write_text("PREFIX c: <http://example.org/clinic/>\n" + "".join(map(record.format, range(count))))
        maps = ["--source", "examples/clinic.shex", "--target", "examples/chart.shex"]
        command: list[str | Path] = [SHAPEKIT, "shexmap", "convert", data, *maps, "-r", "ntriples"]
        contenders.append(Contender(f"shapekit, {count:,} records", command, count_lines))
    yield compare("ShExMap; the answer is the number of triples", contenders, "120000", rounds=3)


GROUPS: dict[str, Callable[[], Iterator[bool]]] = {
    group.__name__: group
    for group in (shacl, sparql, inputs, size, fifty, faulty, shex, fhir, real, rules, pseudo, generate, shexmap)
}

if __name__ == "__main__":
    chosen = sys.argv[1:] or [name for name in GROUPS if name != "fifty"]
    if not set(chosen) <= set(GROUPS):
        sys.exit(f"{__doc__}\nGroups: {' '.join(GROUPS)}")
    WORK.mkdir(parents=True, exist_ok=True)
    answers = [is_right for group in chosen for is_right in GROUPS[group]()]
    sys.exit(0 if all(answers) else "shapekit gave a wrong answer")
