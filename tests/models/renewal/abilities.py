from pandalus.models.abilities import Abilities


def of(run):
    return Abilities()
