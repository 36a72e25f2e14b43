"""The advice sheet: at most four pages, for those who set the quota."""
