"""How the four studies are cited, and where they were made."""

from pcmlab.sample_data._plate_exchanger import SOURCE
from pcmlab.workflows._published._group import Site

DISSERTATION = SOURCE[0].upper() + SOURCE[1:]
THESIS = "Thesis on fatty-acid PCMs and their modelling, RGIPT"
ROOM_PAPER = "Saxena, Biplab and Rakshit, J. Solar Energy Engineering, doi:10.1115/1.4038047"
FINNED_PAPER = "Khanna, Reddy and Mallick, Int. J. Thermal Sciences, doi:10.1016/j.ijthermalsci.2018.04.033"
ENERGYPLUS = "EnergyPlus 25.2, run by us on the 3 m room with HS29 melting over 28 to 30 °C"

BUILDING_CARDS = {  # the PCMs of the thesis's chapters 9 and 10
    "RT25": "RT25-brick-study",
    "paraffin": "paraffin-brick-study",
    "capric acid": "capric-acid-brick-study",
}

DELHI = Site("New Delhi", 28.58, 77.2)
ALLAHABAD = Site("Allahabad", 25.45, 81.73)
JODHPUR = Site("Jodhpur", 26.3, 73.02)
DULLES = Site("Washington Dulles", 38.98, -77.47, "TMY3")
