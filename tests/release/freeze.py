"""Record the installed release for `test_promises.py`: `python -m tests.release.freeze FOLDER`."""

import json
import pickle
import sys
from collections import ChainMap
from pathlib import Path

import exactlp as xl
from tests.release import plugin_samples, samples


def freeze(folder):
    (folder / "pickles").mkdir(parents=True)
    (folder / "files").mkdir()
    made, seen = samples.objects(), {}
    hosts = {host: plugin_samples.objects(host) for host in plugin_samples.HOSTS}
    for name, value in ChainMap(made, *hosts.values()).items():
        try:
            stored = pickle.dumps(value)
            seen[name] = samples.observe(pickle.loads(stored))
        except (TypeError, AttributeError, pickle.PicklingError) as error:
            print(f"{name} cannot be pickled: {error}")
        else:
            (folder / "pickles" / f"{name}.pickle").write_bytes(stored)
    for name, program in samples.programs().items():
        result = program.solve()
        result.certificate.write(folder / "files" / f"{name}.json")
        for suffix in ("mps", "lp", "mps.gz"):
            program.write(folder / "files" / f"{name}.{suffix}")
    xl.write_basis(made["basis"], folder / "files" / "optimal.bas")
    records = {"interface": samples.interface(made), "commands": samples.commands(), "seen": seen}
    records["plugins"] = {host: samples.plugin_interface(host, hosts[host]) for host in hosts}
    polyhedron = made["polyhedron-named"]
    polyhedron.write(folder / "files" / "polyhedron.ine")
    for name, record in records.items():
        lines = (f"{json.dumps(key)}: {json.dumps(value)}" for key, value in record.items())
        (folder / f"{name}.json").write_text("{\n" + ",\n".join(lines) + "\n}\n")


if __name__ == "__main__":
    freeze(Path(sys.argv[1]))
