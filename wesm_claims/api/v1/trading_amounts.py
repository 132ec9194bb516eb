"""Trading-amount checks of the hourly market (WESM Rules 3.13)."""

from django.shortcuts import get_object_or_404
from ninja import File, Form, Query, UploadedFile
from pydantic import Field

from accounts.models import Participant
from procedures.models.trading_amounts import RUN_PERMISSION, TradingCheck
from procedures.operations.door import find
from procedures.operations.trading_amounts import run_check
from procedures.queries.trading_amounts import hours_of
from rulebook.trading_amounts import LEFT_OUT
from wesm_claims.api.v1.access import Caller
from wesm_claims.api.v1.cases import acting, reading
from wesm_claims.api.v1.paging import Page, Paging
from wesm_claims.api.v1.resource import Resource
from wesm_claims.api.v1.values import Code, Figure, Instant, Pesos, Sent, Shown

resource = Resource("Trading-amount checks")
_READING = reading(TradingCheck.VIEW_PERMISSION)


class SettlementShown(Shown):
    billing_period: str
    node_hours: int
    ex_ante_php: Figure
    ex_post_php: Figure
    line_rental_php: Figure
    trading_php: Figure
    owed_to_php: Pesos
    owed_by_php: Pesos
    settlement_php: Pesos = Field(description="Positive if it is payable to the member.")


class CheckShown(Shown):
    id: int
    reference: str
    settlements: list[SettlementShown]
    cautions: list[str]
    left_out: list[str] = Field(description="What the circular does not print, and what stands in for it.")


class HourShown(Shown):
    hour: Instant = Field(description="Its end.")
    resource: str
    initial_mw: Figure
    target_mw: Figure
    gross_ex_ante_mwh: Figure
    bcq_mwh: Figure
    ex_ante_mwh: Figure
    ex_ante_price: Figure
    ex_ante_php: Figure
    gross_ex_post_mwh: Figure
    ex_post_price: Figure
    ex_post_php: Figure
    line_rental_php: Figure
    trading_php: Figure


def _shown(check: TradingCheck) -> CheckShown:
    return CheckShown.of(check, left_out=[f"{what}: {instead}" for what, instead in LEFT_OUT])


class NewCheck(Sent):
    member: Code = Field("", description="Staff give the member's code.")


@resource.post("/trading-checks", acting(RUN_PERMISSION), status=201)
def run_trading_check(
    caller: Caller,
    form: Form[NewCheck],
    file: File[UploadedFile],
    other_sums: File[UploadedFile] = None,  # type: ignore[assignment]
) -> CheckShown:
    """`file` is in the layout `hourly_trading`, or is a workbook or zip that holds `other_sums` as well."""
    member = get_object_or_404(Participant, code=form.member) if form.member else None
    uploads = [file] if other_sums is None else [file, other_sums]
    return _shown(run_check(uploads=uploads, member=member, **caller.acting))


@resource.get("/trading-checks/{int:check_id}", _READING)
def read_trading_check(caller: Caller, check_id: int) -> CheckShown:
    return _shown(find(TradingCheck, check_id, caller.user))


@resource.get("/trading-checks/{int:check_id}/hours", _READING)
def list_trading_hours(caller: Caller, check_id: int, asked: Query[Paging]) -> Page[HourShown]:
    check = find(TradingCheck, check_id, caller.user)
    return asked.of_fixed(lambda first, count: hours_of(check, first, count), HourShown.of)
