"""Methods that are one fixed linear filter."""
