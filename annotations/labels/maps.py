"""A prediction's maps: its probabilities, and whatever else its model puts out, each from 0 to 255."""

from annotations.labels.models import Layer

PROBABILITY = "probability"


def stores_of(layer: Layer) -> dict[str, str]:
    """The pyramid of each map, probabilities first. Labels have none."""
    if not layer.probability:
        return {}
    origin = getattr(layer, "prediction", None)  # The row in which a higher app notes where a prediction came from.
    return {PROBABILITY: layer.probability, **(origin.maps if origin else {})}
