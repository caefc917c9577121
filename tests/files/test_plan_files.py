import base64
import codecs
import os
import pickle
import tomllib
import zlib
from pathlib import Path

import numpy as np
import pytest
from plans import AWKWARD_NAMES, random_plan

import lifecycle_lab as lab

TEXT = 'format = 1\n\n[investor]\nage = 55\n\n[[assets]]\nname = "Öl – ÉTÉ"\n'
STORED = Path(__file__).parent  # its format_* folders were written by releases: never edit them


def stored(version):
    folder = STORED / f"format_{version}"
    table = tomllib.loads((folder / "plan.toml").read_text("utf-8"))
    return table, [
        lab.load_plan(folder / "plan.toml"),
        lab.plan_from_link((folder / "link.txt").read_text()),
        pickle.loads((folder / "plan.pickle").read_bytes()),
    ]


def in_format_3(table):
    table |= {"format": 3, "streams": [], "loans": []}
    table["market"] |= {"inflation": 0.02, "signal": 0, "signal_persistence": 0.9}
    table["income"] |= {"hardship": 0.5}
    for asset in table["assets"]:
        asset |= {"signal_effect": 0, "signal_correlation": 0}
    return in_format_4(table)


def in_format_4(table):
    table["investor"] |= {"cutback_level": 0}
    return table | {"format": 4}


def test_format_1_opens_whole_with_the_newer_inputs_switched_off():
    table, plans = stored(1)
    table |= {"format": 2, "insurance": {"offered": "none", "load": 0}}
    table["income"] |= {"paid": "year-end", "permanent_risk": 0, "transitory_risk": 0}
    table["assets"] = [{**asset, "income_correlation": 0} for asset in table["assets"]]
    assert [plan.to_dict() for plan in plans] == [in_format_3(table)] * 3


def test_format_2_opens_whole():
    table, plans = stored(2)
    assert [plan.to_dict() for plan in plans] == [in_format_3(table)] * 3


def test_format_3_opens_whole():
    table, plans = stored(3)
    assert [plan.to_dict() for plan in plans] == [in_format_4(table)] * 3


def test_format_4_opens_whole():
    table, plans = stored(4)
    assert [plan.to_dict() for plan in plans] == [table] * 3


@pytest.mark.parametrize("seed", range(8))
def test_files_and_links_round_trip(seed, tmp_path):
    plan = random_plan(seed).replace({"assets[0].name": AWKWARD_NAMES[seed % 3]})
    if seed % 2:
        plan = plan.replace(
            mortality={"name": "=own", "qx": np.random.default_rng(seed).random(101) / 9}
        )
    assert lab.load_plan(lab.save_plan(plan, tmp_path / "plan.toml")) == plan
    assert (
        lab.plan_from_link(f"http://localhost:8866/?plan={lab.plan_to_link(plan)}&view=life")
        == plan
    )


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
@pytest.mark.parametrize("newline", ["\n", "\r\n"])
def test_files_as_windows_editors_save_them(encoding, newline):
    plan = lab.load_plan(TEXT.replace("\n", newline).encode(encoding))
    assert plan == lab.Plan().replace(age=55, assets=[{"name": "Öl – ÉTÉ"}])


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (b"[investor]\n\nage = = 3", "line 3"),
        (b"[market]\nrisk_free_rate = 0,04\n", "line 2.*decimal point"),
        (b"[market]\nrisk_free_rate = 4%\n", "line 2.*fraction"),
        ("[method]\nengine = “cbc”".encode(), "line 2.*straight quotes"),
        (b"[method]\nengine = cbc", "line 2.*in quotes"),
        (b"[tree]\nintervals = [1,\n", "line 2"),
        ("format =\xa01".encode(), "line 1.*no-break space"),
        (b"```toml\nformat = 2\n```", "line 1.*backticks"),
        (b"format = 5", "newer Lifecycle Lab"),
        (b"a = " + b"[" * 5000, "no plan"),
        (codecs.BOM_UTF8 + b"\x00\x01PK", "not text"),
        (b"", "empty"),
    ],
    ids=lambda value: str(value)[:30],
)
def test_a_bad_file_is_explained(content, words):
    with pytest.raises(lab.PlanError, match=words):
        lab.load_plan(content)


def test_a_failed_save_leaves_the_old_file(tmp_path, monkeypatch):
    path = lab.save_plan(lab.Plan(), tmp_path / "plan.toml")

    def full(_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(lab.PlanError, match="No space left"):
        lab.save_plan(lab.Plan().replace(age=50), path)
    assert lab.load_plan(path) == lab.Plan()
    assert list(tmp_path.iterdir()) == [path]


def test_a_damaged_link_never_opens_as_another_plan():
    plan, refused = lab.Plan(), 0
    link = lab.plan_to_link(plan)
    for k in range(len(link)):
        for damaged in (link[:k], link[:k] + "x" + link[k + 1 :]):
            try:
                assert lab.plan_from_link(damaged) == plan
            except lab.PlanError:
                refused += 1
    assert refused > 1.9 * len(link)


@pytest.mark.parametrize(
    ("version", "content", "words"),
    [
        (5, b"{}", "newer Lifecycle Lab"),
        (1, b"{" + b" " * 5_000_000 + b"}", "damaged"),
        (1, b'{"investor": {"mortality": "../table.csv"}}', "investor.mortality"),
    ],
    ids=["newer", "swollen", "path"],
)
def test_links_that_are_refused(version, content, words):
    code = base64.urlsafe_b64encode(zlib.compress(content)).decode().rstrip("=")
    with pytest.raises(lab.PlanError, match=words):
        lab.plan_from_link(f"{version}.{code}")
