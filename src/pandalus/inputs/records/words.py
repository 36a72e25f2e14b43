"""Headers that are understood without being named, as `cells.key` spells them."""

from pandalus.inputs.tables import vocabulary

LATITUDE = frozenset({"lat", "latitude", "latdd", "startlat", "latstart", "breidd", "bredde"})
LONGITUDE = frozenset({"lon", "long", "longitude", "londd", "startlon", "lonstart", "lengdargrada"})
GEAR = frozenset({"gear", "gearcode", "geartype", "trawl", "engin", "redskap", "veidarfaeri"})
SPECIES = frozenset({"species", "spec", "speciescode", "taxon", "espece", "art", "tegund"})
ALWAYS_READ = LATITUDE.union(
    LONGITUDE, GEAR, SPECIES, vocabulary.DATE, *vocabulary.PARTS_OF_A_YEAR.values()
)
