import pgtrigger


def append_only() -> pgtrigger.Trigger:
    """Has the database itself refuse to change or remove a row."""
    return pgtrigger.Protect(name="append_only", operation=pgtrigger.Update | pgtrigger.Delete)
