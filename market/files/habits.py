"""What holds for a whole table, however many slices it is read in."""

from collections import Counter
from dataclasses import dataclass, field

from market.files.stamps import Order


@dataclass
class Habits:
    """The evidence so far of how the table is written. A later slice may overturn the `verdict`."""

    sliced: bool = False
    order_proofs: Counter[Order] = field(default_factory=Counter)
    order_examples: dict[Order, str] = field(default_factory=dict)
    doubtful_dates: dict[str, str] = field(default_factory=dict)  # an example for each separator
    mark_proofs: Counter[str] = field(default_factory=Counter)
    narrowest_line: int | None = None
    settled: bool = False  # the whole table has been seen, so nothing more is counted

    @property
    def order(self) -> Order:
        if self.order_examples:
            return max(Order, key=lambda order: self.order_proofs[order])
        # Only slashes have a custom in this market. Dots come from places that put the day first.
        return Order.DAY_FIRST if self.doubtful_dates.keys() == {"."} else Order.MONTH_FIRST

    @property
    def mixes_orders(self) -> bool:
        return len(self.order_examples) > 1

    @property
    def mark(self) -> str:
        return "," if self.mark_proofs[","] > self.mark_proofs["."] else "."

    @property
    def mark_is_proven(self) -> bool:
        return self.mark_proofs[self.mark] > 0

    @property
    def verdict(self) -> tuple[object, ...]:
        return self.order, self.mixes_orders, self.mark, self.mark_is_proven, self.narrowest_line

    def see_order(self, order: Order, text: str) -> None:
        if not self.settled:
            self.order_proofs[order] += 1
            self.order_examples.setdefault(order, text)

    def see_mark(self, mark: str, times: int) -> None:
        if not self.settled:
            self.mark_proofs[mark] += times

    def see_line(self, width: int) -> None:
        self.narrowest_line = width if self.narrowest_line is None else min(width, self.narrowest_line)
