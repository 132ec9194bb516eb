"""Weaving the stories and the operator's routine into one list of steps, in the order that they happened."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from datetime import date, timedelta
from functools import partial

from accounts.models import User
from claims.operations.following import watch_deadlines
from rulebook.calendar import Calendar
from rulebook.periods import BillingPeriod, manila_date
from rulebook.rules import Rules
from wesm_claims.demo import (
    discrepancies,
    outages,
    registration,
    reserve_costs,
    statements,
    studies,
    trading_amounts,
)
from wesm_claims.demo.case import Case
from wesm_claims.demo.events import Event, seeded
from wesm_claims.demo.routine import Operator
from wesm_claims.demo.settlement import Settlement
from wesm_claims.demo.stories import STORIES, UNCLAIMED, Story
from wesm_claims.demo.timeline import Step, last_closed_period, moment, shifted


def case_of(story: Story, today: date, users: Mapping[str, User], calendar: Calendar) -> Case:
    start_date = shifted(today, story.start, calendar)
    return Case(story.event, last_closed_period(start_date).plus(-story.periods_back), start_date, users)


def steps_of(story: Story, case: Case, calendar: Calendar) -> Iterator[Step]:
    """Each is later in the office day than the one before, so those that share a day keep their order."""
    chance = seeded(story.start, story.event.company.code)
    minutes = chance.randint(0, 120)
    for offset, action in story.script:
        minutes += chance.randint(8, 30)
        yield Step(moment(shifted(case.start_date, offset, calendar), 9, minutes), partial(action, case))


def newest_period(today: date) -> BillingPeriod:
    return last_closed_period(today - timedelta(1))


def history(today: date, users: Mapping[str, User], rules: Rules) -> list[Step]:
    """It ends last night, so nothing lies in the future however early the demo starts."""
    events: dict[BillingPeriod, list[Event]] = defaultdict(list, {newest_period(today): list(UNCLAIMED)})
    steps: list[Step] = []
    for story in STORIES:
        case = case_of(story, today, users, rules.calendar)
        events[case.period].append(story.event)
        steps += steps_of(story, case, rules.calendar)
    # The nightly watch, but only before a day on which something happens to a claim.
    days = {manila_date(step.at) for step in steps}
    steps += (Step(moment(day, 0, 1), lambda at: watch_deadlines(at=at)) for day in days)
    steps += Operator(users, rules).routine(events, today)
    steps += Settlement(users, rules, max(events)).routine(min(events), today)
    steps += statements.steps(users, today, rules)
    steps += trading_amounts.steps(users, today, rules)
    steps += discrepancies.steps(users, today, rules)
    steps += outages.steps(users, today, rules)
    steps += registration.steps(users, today, rules)
    steps += reserve_costs.steps(users, today, rules)
    steps += studies.steps(users, today, rules)
    return sorted((step for step in steps if step.at < moment(today, 0)), key=lambda step: step.at)
