"""The site: settings, URLs, Celery, command line and embedded services."""
