"""A large fictional market, written straight into the tables: every customer shares every claim."""

from datetime import date, datetime
from decimal import Decimal

from django.db import connection, transaction

from accounts.models import Participant, User
from billing.models import ApprovedClaim
from billing.operations.approvals import allocate
from market.models import Membership
from rulebook.categories import Category
from rulebook.periods import MANILA, BillingPeriod

PERIOD = BillingPeriod(2026, 10)
APPROVED_AT = datetime(2026, 9, 10, 9, tzinfo=MANILA)
ISSUED_AT = datetime(2026, 11, 12, 9, tzinfo=MANILA)

# Keys are not checked again, because they are made here.
_SHARES = """
    SET LOCAL session_replication_role = replica;
    UPDATE billing_allocation SET shared_at = now();
    INSERT INTO billing_share (allocation_id, customer_id, members_then, consumed_mwh, amount_php)
    SELECT allocation.id, membership.customer_id, member.code, 12.5, 1234.56
    FROM billing_allocation allocation, market_membership membership
    JOIN accounts_participant member ON member.id = membership.member_id ORDER BY 1, 2;
"""

# One customer in four pays in four instalments.
_SCHEDULES = """
    SET LOCAL session_replication_role = replica;
    INSERT INTO billing_schedule
        (allocation_id, version, first_period, last_period, provisional, fingerprint, made_at)
    SELECT id, 1, '2026-10', '2027-01', false, '', now() FROM billing_allocation;
    UPDATE billing_allocation SET schedule_id = schedule.id
    FROM billing_schedule schedule WHERE schedule.allocation_id = billing_allocation.id;
    CREATE TEMPORARY TABLE plan ON COMMIT DROP AS
    SELECT share.id, allocation.schedule_id, membership.member_id,
           CASE WHEN share.customer_id % 4 = 0 THEN 4 ELSE 1 END AS payments
    FROM billing_share share
    JOIN billing_allocation allocation ON allocation.id = share.allocation_id
    JOIN market_membership membership USING (customer_id) ORDER BY 1;
    INSERT INTO billing_payer (id, schedule_id, share_id, total_mwh, total_period, provisional, payments)
    SELECT id, schedule_id, id, 800 / payments, '2026-10', false, payments FROM plan;
    INSERT INTO billing_instalment (schedule_id, payer_id, number, period, due_date, billed_to_id, amount_php)
    SELECT schedule_id, id, number, (ARRAY['2026-10', '2026-11', '2026-12', '2027-01'])[number],
           (ARRAY['2026-11-25', '2026-12-28', '2027-01-25', '2027-02-25']::date[])[number],
           member_id, 1234.56 / payments
    FROM plan, generate_series(1, payments) number;
"""


def fill(*, claims: int, customers: int, members: int) -> tuple[User, User]:
    """With final schedules. Returns two billing officers."""
    officers = fill_shares(claims=claims, customers=customers, members=members)
    _write(_SCHEDULES)
    return officers


def fill_shares(*, claims: int, customers: int, members: int) -> tuple[User, User]:
    """Shared out, but with no schedule yet. Returns two billing officers."""
    with transaction.atomic():
        direct, served = (
            Participant.objects.bulk_create(Participant(code=code.format(n)) for n in range(count))
            for code, count in (("MEMBER_{:03}", members), ("CUSTOMER_{:05}", customers))
        )
        Membership.objects.bulk_create(
            Membership(customer=each, member=direct[n % members], from_date=date(2026, 1, 1))
            for n, each in enumerate(served)
        )
        for n in range(claims):
            claimant = Participant.objects.create(code=f"GENERATOR_{n:03}")
            claim = ApprovedClaim.objects.create(
                reference=f"AC-2026-{n + 1:05}",
                claimant=claimant,
                category=Category.PRICE_SUBSTITUTION,
                period="2026-06",
            )
            allocate(claim, Decimal("1234.56") * customers, date(2026, 9, 10), at=APPROVED_AT)
    _write(_SHARES)
    first, second = (User.objects.create_user(name, roles=["billing"]) for name in ("first", "second"))
    return first, second


def _write(rows: str) -> None:
    with transaction.atomic(), connection.cursor() as cursor:
        cursor.execute(rows)
    with connection.cursor() as cursor:
        cursor.execute("VACUUM ANALYZE")
        cursor.execute("CHECKPOINT")
