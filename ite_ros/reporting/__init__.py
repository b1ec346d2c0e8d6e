"""Pictures, reports and videos."""
