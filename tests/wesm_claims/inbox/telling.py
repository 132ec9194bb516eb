from collections import defaultdict

from records.models import Notification


def newly_told(**filters):
    """Each person's unread titles, which are then marked read."""
    unread, told = Notification.objects.filter(read_at=None, **filters), defaultdict(list)
    for username, title in unread.order_by("pk").values_list("recipient__username", "title"):
        told[username].append(title)
    unread.update(read_at="2026-01-01 00:00Z")
    return dict(told)
