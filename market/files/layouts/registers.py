"""Our templates for the registers that only staff keep."""

from market.files.columns import Column, Kind
from market.files.layouts.layout import Layout

PARTICIPANTS = Layout(
    name="participants",
    title="Participants",
    published=False,
    key=("code",),
    columns=(
        Column("PARTICIPANT_CODE", "code", Kind.CODE, "As the market's data files write it."),
        Column("REGISTERED_NAME", "name", Kind.TEXT, "The company's name.", nullable=True),
        Column("NOTICE_ADDRESS", "address", Kind.TEXT, "Printed on notices.", nullable=True, optional=True),
    ),
    subject="code",
    belongs_to="the page for importing participants",
    yields=True,
)
HOLIDAYS = Layout(
    name="holidays",
    title="Holidays and other calendar changes",
    published=False,
    key=("day",),
    columns=(
        Column("CALENDAR_DATE", "day", Kind.DATE, "The date, such as 2026-07-02."),
        Column(
            "BANKS",
            "status",
            Kind.CHOICE,
            "CLOSED for a holiday, or OPEN for a working day.",
            choices={"CLOSED": "CLOSED", "OPEN": "OPEN"},
        ),
        Column("REASON", "reason", Kind.TEXT, "Such as the proclamation. Shown wherever days are counted."),
    ),
    subject="day",
    belongs_to="the page for importing calendar changes",
    yields=True,
)
