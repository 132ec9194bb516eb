"""The registers as django-import-export resources, whose rows are those of the reader's layouts."""
