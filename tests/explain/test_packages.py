"""Each kind of requirements and lock file comes apart into its packages."""

import json

import pytest

from regbisect.explain.changes import CommitChanges
from regbisect.explain.packages import packages_in
from regbisect.repo.repository import Repository
from regbisect.repo.trees import Trees


def each(template, before="", after=""):
    return lambda pins: before + "".join(template.format(*pin) for pin in pins.items()) + after


def as_json(build, indent):
    return lambda pins: json.dumps(build(pins), indent=indent) + "\n"


def entry(version):
    return {"version": version, "requires": {"zlib": "^1.0"}}


FILES = {
    "requirements/dev.txt": each("{0}=={1} \\\n    --hash=sha256:{0}{1}\n    # via app\n", "# x\n"),
    "constraints.txt": each("{0}[extra]>={1} ; python_version < '3.12'\r\n"),
    "Cargo.lock": each('[[package]]\nname = "{0}"\nversion = "{1}"\nchecksum = "{1}"\n\n'),
    "poetry.lock": each(
        '[[package]]\nname = "{0}"\nversion = "{1}"\n\n[package.extras]\nx = ["y (>={1})"]\n\n',
        after='[metadata]\nlock-version = "2.0"\n',
    ),
    "pyproject.toml": each(
        '    "{0}=={1}",\n', '[project]\nversion = "1"\ndependencies = [\n', "]"
    ),
    "Cargo.toml": each('{0} = {{ version = "{1}", features = ["x"] }}\n', "[dependencies]\n"),
    "web/package.json": as_json(lambda pins: {"version": "1.0.0", "dependencies": pins}, 2),
    "package-lock.json": as_json(
        lambda pins: {
            "packages": {"": {"dependencies": pins}}
            | {f"node_modules/{name}": entry(version) for name, version in pins.items()}
        },
        "\t",
    ),
    "Pipfile.lock": as_json(lambda pins: {"default": {n: entry(f"=={pins[n]}") for n in pins}}, 4),
    "composer.lock": as_json(
        lambda pins: {"packages": [{"name": name, **entry(pins[name])} for name in pins]}, 4
    ),
    "yarn.lock": each('{0}@^1.0.0:\n  version "{1}"\n  integrity sha512-{1}\n\n', "# v1\n\n"),
    "pnpm-lock.yaml": each("  {0}@{1}:\n    resolution: {{integrity: x}}\n\n", "packages:\n\n"),
    "Gemfile": each('gem "{0}", "~> {1}"\n'),
    "Gemfile.lock": each("    {0} ({1})\n      rake (>= {1})\n", "GEM\n  specs:\n"),
    "go.mod": each("\t{0} v{1}\n", "module x\n\ngo 1.22\n\nrequire (\n", ")\n"),
    "go.sum": each("{0} v{1} h1:x=\n{0} v{1}/go.mod h1:y=\n"),
}
OLD = {"a": "1.0.0", "b-b": "1.1.0", "c": "1.2.0", "gone": "1.3.0", "z": "1.4.0"}
NEW = {"a": "2.0.0", "b-b": "2.1.0", "c": "1.2.0", "new": "2.3.0", "z": "2.4.0"}


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_requirements_as_windows_saves_them(empty, encoding):
    for version in "12":
        text = f"a=={version}\r\nb=={version}\r\n"
        (empty.root / "requirements.txt").write_bytes(text.encode(encoding))
        empty.commit()
    git = Repository.find(empty.root).git
    changes = CommitChanges(git)
    parts = changes.between(*empty.ids)
    assert packages_in(parts) == [("a", "1", "2"), ("b", "1", "2")]
    tree = Trees(git).edited(empty.ids[0], changes.entries_with(parts[1:]))
    assert git.raw("show", f"{tree}:requirements.txt").decode(encoding) == "a==1\r\nb==2\r\n"


def test_a_package_that_is_locked_at_two_versions(empty):
    locked = '[[package]]\nname = "a"\nversion = "{}"\n\n'.format
    old = empty.commit({"uv.lock": locked("1.0.2") + locked("1.0.7")})
    new = empty.commit({"uv.lock": locked("1.0.7") + locked("1.0.8")})
    parts = CommitChanges(Repository.find(empty.root).git).between(old, new)
    assert packages_in(parts) == [("a", "1.0.2", "1.0.8")]


@pytest.mark.parametrize("path", FILES)
def test_each_package_can_be_applied_alone(empty, path):
    old, new = (empty.commit({path: FILES[path](pins)}) for pins in (OLD, NEW))
    git = Repository.find(empty.root).git
    changes, trees = CommitChanges(git), Trees(git)
    parts = changes.between(old, new)

    def content_with(some):
        tree = trees.edited(old, changes.entries_with(some))
        return git.raw("cat-file", "blob", f"{tree}:{path}").decode()

    assert content_with(parts) == FILES[path](NEW)
    versions = {
        name: tuple(version and version.lstrip("v") for version in both)
        for name, *both in packages_in(parts)
    }
    assert versions == {name: (OLD.get(name), NEW.get(name)) for name in OLD | NEW if name != "c"}
    for name in "a", "b-b", "z":
        own = [part for part in parts if part.package and part.package.name == name]
        assert content_with(own) == FILES[path](OLD | {name: NEW[name]})


def test_json_stays_valid_when_its_last_entry_comes_or_goes(empty):
    path = "package-lock.json"
    old, new = (
        empty.commit({path: FILES[path](pins)})
        for pins in ({"a": "1", "y": "1"}, {"a": "2", "z": "1"})
    )
    git = Repository.find(empty.root).git
    changes = CommitChanges(git)
    for name, wanted in ("y", {"a": "1"}), ("z", {"a": "1", "y": "1", "z": "1"}):
        own = [part for part in changes.between(old, new) if part.package.name == name]
        tree = Trees(git).edited(old, changes.entries_with(own))
        assert git.raw("show", f"{tree}:{path}").decode() == FILES[path](wanted)


def npm_lock(version):
    """a pulls in xa, b pulls in xb, and both pull in shared."""
    pins = {"a": version, "b": version, "c": version}
    needs = {"a": ["xa", "shared"], "b": ["xb", "shared"], "c": ["xc"]}
    packages = {
        f"node_modules/{name}": {
            "version": version,
            "dependencies": dict.fromkeys(needs.get(name, ()), version),
        }
        for name in ("a", "b", "c", "shared", "xa", "xb", "xc")
    }
    return {
        "package.json": json.dumps({"dependencies": pins}, indent=2),
        "package-lock.json": json.dumps({"packages": packages}, indent=2),
    }


NPM_CI = """
import json, sys
locked = {k.split("/")[1]: v for k, v in json.load(open("package-lock.json"))["packages"].items()}
for package in [json.load(open("package.json")), *locked.values()]:
    for name, version in package["dependencies"].items():
        if locked[name]["version"] != version and name != "shared":
            sys.exit("npm error `npm ci` can only install packages when package-lock.json fits")
sys.exit(locked[sys.argv[1]]["version"] != "1.0.0")
"""


@pytest.mark.parametrize(("guilty", "pulled_in"), [("b", ["shared", "xb"]), ("c", ["xc"])])
def test_a_package_and_what_it_pulls_in_are_one_change(empty, guilty, pulled_in):
    empty.write("../ci.py", NPM_CI)
    ends = [empty.commit(npm_lock(version)) for version in ("1.0.0", "2.0.0")]
    empty.run(ends=ends, test=f"python -S ../ci.py {guilty}")
    result = empty.json("explain")
    assert "Of the 3 changes" in result["message"] and f"needs 1: {guilty}," in result["message"]
    assert result["pulled_in"] == pulled_in


def test_where_every_trial_is_refused_it_says_so(empty):
    ends = [empty.commit({"requirements.txt": f"a=={v}\nb=={v}\nc=={v}\n"}) for v in (1, 22)]
    test = """[ $(grep -c 22 requirements.txt) = 0 ] && exit 0
        [ $(grep -c 22 requirements.txt) = 3 ] && exit 1
        echo 'error: The lockfile at `uv.lock` needs to be updated'; exit 1"""
    empty.run(ends=ends, test=test)
    assert "could not tell which of the 3" in empty.json("explain", status=3)["message"]


def test_the_requirements_in_the_projects_own_entry_belong_to_their_packages(empty):
    def lock(pins):
        own = '[[package]]\nname = "app"\nversion = "1"\nsource = { virtual = "." }\n\n'
        wanted = each(
            '    {{ name = "{0}", specifier = "=={1}" }},\n', "requires-dist = [\n", "]\n"
        )
        return own + "[package.metadata]\n" + wanted(pins) + FILES["Cargo.lock"](pins)

    old, new = (empty.commit({"uv.lock": lock(pins)}) for pins in (OLD, NEW))
    git = Repository.find(empty.root).git
    changes = CommitChanges(git)
    own = [part for part in changes.between(old, new) if part.package.name == "a"]
    tree = Trees(git).edited(old, changes.entries_with(own))
    assert git.raw("show", f"{tree}:uv.lock").decode() == lock(OLD | {"a": NEW["a"]})


def test_adjacent_lines_of_any_other_file_are_tried_singly(empty):
    ends = [empty.commit({"versions": f"a {v}\nb {v}\nc {v}\nd {v}\n"}) for v in (1, 22)]
    empty.run(ends=ends, test="grep -q 'c 1' versions")
    added = [row for row in empty.json("explain")["patch"].split("\n") if row.startswith("+")]
    assert added[1:] == ["+c 22"]
