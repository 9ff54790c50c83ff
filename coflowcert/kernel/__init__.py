"""The trusted checker. It uses integers and fractions only, and recomputes every number.

``docs/reference/certificate.md`` specifies what it accepts, with one heading for each rule.
"""
