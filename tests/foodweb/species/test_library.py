import numpy as np
import pandas as pd
import pytest

from foodweb.bass.bioenergetics import length_at, weight_at_age
from foodweb.errors import InputError, InputWarning
from foodweb.species import find_species, library_species, provenance, resolve_species, species_table
from foodweb.species.library import rows


def graded(species):
    return {item.key: item for item in provenance(species)}


@pytest.mark.parametrize("name", ["Brook Trout", "brook_trout", " SALVELINUS  fontinalis", "brook-trout"])
def test_any_spelling_finds_the_species(name):
    assert find_species(name).scientific_name == "Salvelinus fontinalis"


def test_every_row_of_the_growth_table_is_in_the_library():
    assert len({find_species(row["species"]).name for row in rows("growth")}) == len(rows("growth")) > 90


def test_common_appalachian_fishes_are_listed(shared_data):
    visits = pd.read_csv(shared_data / "nrsa" / "fish_counts.csv")["species"].value_counts()
    listed = {one.scientific_name for one in library_species()}
    assert set(visits[visits >= 15].index) <= listed


@pytest.mark.parametrize(
    ("typed", "offered"), [("brok trout", "brook trout"), ("Salmo truta", "Salmo trutta"), ("", "Choose")]
)
def test_unknown_species_gets_the_nearest_names(typed, offered):
    with pytest.raises(InputError, match=offered):
        find_species(typed)


def test_unlisted_species_borrows_from_table_5_2():
    with pytest.warns(InputWarning, match="Etheostoma spp"):
        values = graded(find_species("Ammocrypta pellucida"))
    growth = values["growth_coefficient"]
    assert (growth.value, growth.grade) == (0.0016, "borrowed")
    assert "Table 5.2" in growth.source


def test_only_untouched_table_values_are_called_published():
    assert graded(find_species("alewife"))["growth_coefficient"].grade == "published"
    assert graded(find_species("brown trout"))["growth_coefficient"].grade == "assumed"
    changed = graded(resolve_species("alewife", {"growth_coefficient": 0.02}))
    assert changed["growth_coefficient"].grade == "given"


def test_a_new_species_borrows_everything_it_is_not_given():
    species = resolve_species("river_herring", {"like": "alewife", "lethal_temp_c": 28})
    assert (species.name, species.scientific_name, species.lethal_temp_c) == ("river herring", "", 28)
    assert graded(species)["growth_coefficient"].grade == "borrowed"
    assert resolve_species("river_herring", species.model_dump()) == species


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ({"lethal_temp": 20}, "lethal_temp_c"),
        ({"lethal_temp_c": 10}, "optimum_temp_c"),
        ({"growth_coefficient": 1, "growth_exponent": 0}, "tonne"),
        ({"like": 3}, "in quotes"),
    ],
)
def test_bad_species_tables_are_refused(table, message):
    with pytest.raises(InputError, match=f"species.brook_trout.*{message}"):
        resolve_species("brook_trout", table)


def test_sculpin_pass_through_the_coweeta_weights():
    (s,) = species_table([find_species("mottled sculpin")])
    assert [weight_at_age(365.0 * age, s) for age in (1, 3, 7)] == pytest.approx([0.32, 4.7, 11], rel=0.05)


def test_published_rows_grow_from_their_first_to_their_last_weight():
    (s,) = species_table([find_species("alewife")])
    assert [weight_at_age(365.0 * age, s) for age in (1, 5)] == pytest.approx([10, 131], rel=0.02)


def test_every_species_stays_finite_and_all_but_sea_run_fish_mature():
    species = library_species()
    oldest = [length_at(weight_at_age(365.0 * s["max_age_years"], s), s) for s in species_table(species)]
    assert np.all(np.array(oldest) < 1600)
    immature = {one.name for one, mm in zip(species, oldest, strict=True) if mm < one.maturity_length_mm}
    assert immature == {"Chinook salmon", "coho salmon", "steelhead", "Atlantic salmon", "sea lamprey"}
