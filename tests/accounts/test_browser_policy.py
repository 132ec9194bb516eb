from django.http import HttpResponse

from accounts.browser_policy import add_policies, note_admin_frame
from tests.fixtures import make_user

POLICY = "Content-Security-Policy"


def test_only_the_admins_frame_is_allowed_anything_unsafe_and_never_inline_scripts(db, client):
    strict = [client.get(address) for address in ("/accounts/login/", "/no/such/page")]
    client.force_login(make_user("clerk", "generator", company="AGOS"))
    for response in (*strict, client.get("/notices/")):
        assert "default-src 'none'; script-src 'self';" in response[POLICY]
        assert ("unsafe" in response[POLICY], "no-store" in response["Cache-Control"]) == (False, True)
        assert (response["Referrer-Policy"], response["Permissions-Policy"][:9]) == (
            "same-origin",
            "camera=()",
        )

    client.force_login(make_user("reviewer", "reviewer"))
    for address in ("/notices/", "/admin/market/"):
        assert "script-src 'self' 'unsafe-eval'; style-src 'self' 'sha256-" in client.get(address)[POLICY]


def test_a_style_within_the_page_is_not_allowed_and_a_responses_own_headers_stay(rf):
    note_admin_frame(request := rf.get("/"))
    html = '<style id="unfold-theme-colors">a{}</style><main><style>b{}</style>'
    assert add_policies(lambda _: HttpResponse(html))(request)[POLICY].count("sha256-") == 1

    own = {POLICY: "sandbox", "Cache-Control": "no-cache"}
    response = add_policies(lambda _: HttpResponse(headers=own))(request)
    assert {name: response[name] for name in own} == own
