from django.urls import path

from wesm_claims.inbox import views

app_name = "inbox"
urlpatterns = [
    path("inbox/", views.notification_list, name="list"),
    path("inbox/<int:notification_id>/", views.mark, name="mark"),
    path("inbox/read/", views.mark_all_read, name="mark_all_read"),
    path("inbox/mail/", views.choose_mail, name="mail"),
    path("deadlines/", views.deadlines, name="deadlines"),
    path("deadlines/feed/", views.make_feed, name="make_feed"),
    path("deadlines/feed/end/", views.end_feed, name="end_feed"),
    path("deadlines/<str:secret>.ics", views.feed, name="feed"),
]
