"""Cleaning records, from files to files."""

from quietlead.batch._clean import Cleaned, clean_file, clean_record
from quietlead.batch._plan import Job, plan_jobs

__all__ = ["Cleaned", "Job", "clean_file", "clean_record", "plan_jobs"]
