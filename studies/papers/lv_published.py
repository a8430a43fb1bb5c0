"""Figures of Shayeghi and Shahryari (2017), to set beside ours. Nothing is computed from them but their own choices."""

from typing import NamedTuple


class Published(NamedTuple):
    """One case. The paper's prices are lost, so its schedules are costed anew at the scenario's."""

    least_cost: float
    least_emissions_kg: float
    compromise_cost: float
    compromise_row: int
    """Counted from 1."""
    front: tuple[tuple[float, float], ...]
    """Cost and emissions as printed in Table 9 or 10."""


# fmt: off
PUBLISHED = {
    "without response": Published(678.17, 439.69, 841.02, 3, (
        (1304.3, 478.88), (589.76, 754.84), (888.93, 571.91), (794.53, 625.2), (1061.3, 535.27), (699.07, 679.7),
        (1230.7, 509.82), (1161.2, 528.87), (1175.1, 520.23), (613.26, 704.81), (630.92, 690.12), (604.78, 725.56),
        (1250.7, 487.75), (687.03, 689.45), (594.06, 737.45), (591.8, 740.11), (1283.7, 480.47), (591.27, 753.47),
        (1260.8, 481.1), (1257.2, 482.85), (1301.01, 480.29),
    )),
    "with response": Published(651.82, 404.45, 630.51, 7, (
        (422.85, 704.3), (1103.7, 472.71), (805.29, 561.07), (658.6, 604.64), (974.55, 547.41), (611.37, 658.6),
        (728.19, 598.58), (563.66, 667.31), (459.32, 683.6), (1027.6, 499.05), (1067.4, 483.22), (999.86, 530.33),
        (1020.9, 520.95), (448.44, 698.44), (1087.1, 476.09), (1088.6, 472.71), (1088.5, 473.84),
    )),
}
# fmt: on
