"""Who is told what: notifications, reminders and each user's calendar of deadlines."""
