"""Ordinary life tables that invite a wrong reading."""

import pytest

from lifecycle_lab.errors import PlanError
from lifecycle_lab.files.life_tables import read_life_table
from lifecycle_lab.files.tables import AmbiguousFile

AGES = range(101)
QX = [round(0.0003 + 0.00002 * 1.1**age, 6) for age in AGES]


def file(header, rows):
    return "\n".join([header, *rows]).encode()


@pytest.mark.parametrize("period", ["2011 tot 2016", "2011 a 2016", "2011 till 2016"])
def test_a_period_in_words_is_not_its_first_year(period):
    tables = [(period, 2), ("2011", 1)]
    data = file("age;period;qx", [f"{a};{p};{k * QX[a]}" for p, k in tables for a in AGES])
    assert read_life_table(data, year=2011).qx[40] == QX[40]
    assert read_life_table(data, year="2011-2016").qx[40] == 2 * QX[40]


def test_erratic_rates_at_the_oldest_ages_are_still_rates():
    rates = [*QX, 0.4, 0.0, 3.0, ".", 0.0, 0.7]
    data = file("Death rates\n\nAge Female", [f"{a} {m}" for a, m in enumerate(rates)])
    assert read_life_table(data).qx[65] == pytest.approx(QX[65] / (1 + QX[65] / 2))


def test_a_declared_content_type_is_believed():
    def declaring(content):
        header = f"Table Name:,Example\nContent Type:,{content}\n\nRow\\Column,1"
        return file(header, [f"{a},{QX[a]}" for a in AGES])

    table = read_life_table(declaring("Annuitant Mortality"))
    assert (table.qx[40], table.warnings) == (QX[40], [])
    with pytest.raises(PlanError, match='"Claim Incidence", not a life table'):
        read_life_table(declaring("Claim Incidence"))


@pytest.mark.parametrize("spelling", ["{}-{}", "AGEGROUP_YEARS{:02}-{:02}"])
def test_a_first_range_may_stop_short_of_its_end(spelling):
    groups = [(0, 1, 0.004), (1, 4, 0.001), *((a, a + 4, 3 * QX[a + 4]) for a in range(5, 100, 5))]
    table = read_life_table(file("age,nqx", [f"{spelling.format(a, b)},{q}" for a, b, q in groups]))
    assert table.qx[0] == 0.004
    assert (1 - table.qx.loc[1:4]).prod() == pytest.approx(0.999)


def test_yearly_probabilities_by_age_group_are_not_taken_for_five_years():
    data = file("age,qx", [f"{a}-{a + 4},{QX[a + 2]}" for a in range(0, 100, 5)])
    with pytest.raises(AmbiguousFile, match="span"):
        read_life_table(data)
    assert read_life_table(data, span="year").qx.loc[60:64].tolist() == [QX[62]] * 5


def test_a_header_without_its_merged_cells_is_refused():
    rows = [f"{a}\t{2 * QX[a]}\t{101 - a}\t{QX[a]}\t{105 - a}" for a in AGES]
    with pytest.raises(PlanError, match="more fields on line 3 than in the header"):
        read_life_table(file("Age\tMale\tFemale\nqx\tex\tqx\tex", rows), sex="female")


@pytest.mark.parametrize("separator", [" ", "\t", ";"])
def test_row_names_are_not_ages(separator):
    rows = [separator.join([f'"{a + 1}"', str(a), str(QX[a])]) for a in AGES]
    assert read_life_table(file(f'"age"{separator}"qx"', rows)).qx.to_dict() == dict(enumerate(QX))
