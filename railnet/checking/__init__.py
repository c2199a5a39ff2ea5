"""The rules of motion, checked on finished routes and schedules with no solver code."""
