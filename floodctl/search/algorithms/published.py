"""The options that make each algorithm as its paper has it."""

Options = dict[str, float | str | bool]

ERAL_AS_PRINTED: Options = {
    "first_phase": 0.6,
    "neighbour_chance": 0,
    "augmentation": 0.001,
    "least_weight": 0.01,
    "widen": False,
    "recheck": False,
}
"""Parents from anywhere, one diagnosis, and none of our safeguards. ρ and ε are WASF-GA's."""


def sbx(index: float, chance: float = 1.0) -> Options:
    """With polynomial mutation at 1/n and index 20, as in all the papers."""
    return {
        "variation": "sbx",
        "sbx_index": index,
        "sbx_chance": chance,
        "mutation_index": 20,
        "mutations": 1,
    }


PMOEAD_DE: Options = {
    "variation": "de",
    "de_scale": "random",
    "de_crossover": 1,
    "mutation_index": 20,
    "mutations": 1,
}
"""Its Table 1, for the UF problems and the reservoir."""


def pmoead_neighbours(population: int) -> Options:
    """Section 5.4. It gives no limit on replacements; the MOEA/D that it cites has N/100."""
    return {
        "neighbours": max(population // 10, 2),
        "neighbour_chance": 0.9,
        "replacements": -(-population // 100),
    }


def as_published(algorithm: str, population: int) -> Options:
    """For a reservoir. Objectives stay scaled, since a level and a flow cannot be compared as they are."""
    if algorithm == "pmoead":
        return PMOEAD_DE | pmoead_neighbours(population)
    if algorithm.startswith("nums"):
        return sbx(10) | {"remap": False}
    if algorithm.endswith("eral"):
        return sbx(30, 0.9) | ERAL_AS_PRINTED
    return {"lbs-nsga2": PMOEAD_DE, "maoea-css": sbx(30)}.get(algorithm, {})
