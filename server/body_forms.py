"""The shape in which the page draws each cohort species. `assets/draw/bodies.js` has the shapes."""

from abm.scenario.schema import Scenario
from foodweb.species.lookup import library_original

DEFAULT_FORM = "trout"
FAMILY_FORMS = {
    "Anguillidae": "eel",
    "Aphredoderidae": "perch",
    "Atherinopsidae": "minnow",
    "Catostomidae": "sucker",
    "Centrarchidae": "sunfish",
    "Clupeidae": "herring",
    "Cottidae": "sculpin",
    "Cyprinidae": "carp",
    "Esocidae": "pike",
    "Fundulidae": "topminnow",
    "Gasterosteidae": "minnow",
    "Hiodontidae": "herring",
    "Ictaluridae": "catfish",
    "Lepisosteidae": "gar",
    "Leuciscidae": "minnow",
    "Lotidae": "burbot",
    "Moronidae": "bass",
    "Osmeridae": "minnow",
    "Percidae": "darter",
    "Percopsidae": "darter",
    "Petromyzontidae": "lamprey",
    "Poeciliidae": "topminnow",
    "Polyodontidae": "paddlefish",
    "Salmonidae": "trout",
    "Sciaenidae": "bass",
    "Umbridae": "topminnow",
}
GENUS_FORMS = {"Micropterus": "bass", "Perca": "perch", "Sander": "perch", "Stizostedion": "perch"}
"""The genera that look unlike the rest of their family."""


def body_form(scenario: Scenario, label: str) -> str:
    """The form of one of `scenario.populations()`: that of its family, or else of the species that it is `like`."""
    species = scenario.populations()[label]
    original = library_original(species)
    family = species.family.strip().capitalize()
    if family != original.family and family in FAMILY_FORMS:
        return FAMILY_FORMS[family]
    genus = original.scientific_name.split()[0]
    return GENUS_FORMS.get(genus) or FAMILY_FORMS.get(original.family, DEFAULT_FORM)
