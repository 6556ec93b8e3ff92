"""Programs written against a release keep working, and the data that it stored keeps opening.

Each folder here is named for a released commit, and holds what `freeze.py` wrote under it.
"""

import json
import pickle
from pathlib import Path

import pytest

import exactlp as xl
from tests.release import plugin_samples, samples

RELEASES = sorted(path.parent for path in Path(__file__).parent.glob("*/interface.json"))
each_release = pytest.mark.parametrize("release", RELEASES, ids=lambda folder: folder.name)
BY_PLACE = ("POSITIONAL_ONLY", "POSITIONAL_OR_KEYWORD")


def record(release, name):
    return json.loads((release / f"{name}.json").read_text())


def with_file(name):
    return [release for release in RELEASES if (release / name).exists()]


def takes_every_old_call(old, new):
    placed = [[name for name, kind, _ in listed if kind in BY_PLACE] for listed in (old, new)]
    defaults = {name: default for name, _, default in new}
    named = {name: default for name, kind, default in old if not kind.startswith("VAR")}
    return (
        placed[1][: len(placed[0])] == placed[0]
        and all(name in defaults and old in (None, defaults[name]) for name, old in named.items())
        and all(name in named or default or kind.startswith("VAR") for name, kind, default in new)
        and {kind for _, kind, _ in old if kind.startswith("VAR")} <= {kind for _, kind, _ in new}
    )


def only_what_was_in(old, new):
    """The new data without the members that later releases added."""
    if isinstance(old, dict) and isinstance(new, dict):
        return {key: only_what_was_in(old[key], new[key]) for key in old if key in new}
    if isinstance(old, list) and isinstance(new, list) and len(old) == len(new):
        return [only_what_was_in(*pair) for pair in zip(old, new, strict=True)]
    return new


def test_the_comparison_of_signatures_notices_breaks():
    old = samples.parameters(lambda a, b=1, *, c=2: None)
    assert takes_every_old_call(old, samples.parameters(lambda a, b=1, d=0, *, c=2, e=3: None))
    broken = [
        lambda a, *, b=1, c=2: None,
        lambda a, b=2, *, c=2: None,
        lambda a, b=1: None,
        lambda a, b=1, *, c=2, d: None,
    ]
    assert not any(takes_every_old_call(old, samples.parameters(new)) for new in broken)


def assert_kept(old, new):
    assert [name for name in old if name not in new] == []
    called = [name for name in old if old[name] is not None]
    assert [name for name in called if not takes_every_old_call(old[name], new[name])] == []


@each_release
def test_names_members_and_arguments_remain(release):
    assert_kept(record(release, "interface"), samples.interface(samples.objects()))


@pytest.mark.parametrize("release", with_file("plugins.json"), ids=lambda folder: folder.name)
@pytest.mark.parametrize("host", plugin_samples.HOSTS)
def test_the_plugins_keep_theirs(release, host):
    pytest.importorskip(host)
    new = samples.plugin_interface(host, plugin_samples.objects(host))
    assert_kept(record(release, "plugins")[host], new)


def test_every_public_class_has_a_sample():
    sampled = {kind for value in samples.objects().values() for kind in type(value).__mro__}
    classes = [kind for name in xl.__all__ if isinstance(kind := getattr(xl, name), type)]
    assert [c for c in classes if c not in sampled and not issubclass(c, Exception)] == []


@each_release
def test_commands_and_flags_remain(release):
    new = samples.commands()
    for name, old in record(release, "commands").items():
        assert new[name]["required"] <= old["required"]
        for flag, choices in old["flags"].items():
            now = new[name]["flags"][flag]
            assert not now or (choices and set(choices) <= set(now)), f"{name} {flag}"


@pytest.mark.parametrize(
    "path",
    [path for release in RELEASES for path in sorted(release.glob("pickles/*.pickle"))],
    ids=lambda path: f"{path.parents[1].name}-{path.stem}",
)
def test_pickles_open_whole(path):
    if (host := path.stem.split("-")[0]) in plugin_samples.HOSTS:
        pytest.importorskip(host)
    old = record(path.parents[1], "seen")[path.stem]
    loaded = pickle.loads(path.read_bytes())
    assert repr(loaded) and str(loaded)
    for value in (loaded, pickle.loads(pickle.dumps(loaded))):
        assert only_what_was_in(old, samples.observe(value)) == old


@each_release
@pytest.mark.parametrize("name", samples.programs())
def test_pickled_programs_still_solve_and_check(release, name):
    program, result = (
        pickle.loads((release / "pickles" / f"{kind}-{name}.pickle").read_bytes())
        for kind in ("program", "result")
    )
    assert program == samples.programs()[name]
    xl.check(program, result.certificate)
    again = program.solve(basis=result.basis)
    assert (again.status, again.objective) == (result.status, result.objective)


@each_release
@pytest.mark.parametrize("name", samples.programs())
@pytest.mark.parametrize("suffix", ["mps", "lp", "mps.gz"])
def test_model_files_and_certificates_open(release, name, suffix):
    program = xl.read(release / "files" / f"{name}.{suffix}")
    assert program == samples.programs()[name]
    certificate = xl.read_certificate(release / "files" / f"{name}.json")
    xl.check(program, certificate)
    assert certificate.objective == program.solve("simplex").objective


@each_release
def test_a_basis_file_opens(release):
    program = samples.programs()["optimal"]
    basis = xl.read_basis(release / "files" / "optimal.bas", program)
    assert program.solve("simplex", basis=basis).pivots == 0


@pytest.mark.parametrize("release", with_file("files/polyhedron.ine"), ids=lambda f: f.name)
def test_a_polyhedron_file_opens(release):
    read = xl.read_polyhedron(release / "files" / "polyhedron.ine")
    stored = pickle.loads((release / "pickles" / "polyhedron-named.pickle").read_bytes())
    for part in ("A", "b", "A_eq", "b_eq"):
        assert getattr(read, part).tolist() == getattr(stored, part).tolist()
