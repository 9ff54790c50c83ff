"""Judging another solver's schedule, rates, times or order, with a certificate for the verdict."""

from coflowcert.audit.api import audit

__all__ = ["audit"]
