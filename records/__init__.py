"""What every part keeps: the audit trail, numbers, stored files, notices and jobs."""
