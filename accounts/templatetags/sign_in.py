from django import template
from django.conf import settings
from django.template import Context

from accounts.browser_policy import note_admin_frame

register = template.Library()


@register.simple_tag(takes_context=True)
def admin_frame_policy(context: Context) -> str:
    """Asks for the looser content security policy that Unfold's frame needs."""
    note_admin_frame(context["request"])
    return ""


@register.simple_tag
def sign_in_options() -> dict[str, object]:
    return {"provider": settings.OIDC_ISSUER and settings.OIDC_NAME, "idle_minutes": settings.IDLE_MINUTES}
