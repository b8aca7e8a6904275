"""Exceptions and warnings. Their text is what the command prints."""


class KermackError(Exception):
    """The base of the errors below."""


class InputError(KermackError, ValueError):
    """A bad model, file or option."""


class ComputationError(KermackError, RuntimeError):
    """The computation failed, or a certificate is invalid."""


class ModelWarning(UserWarning):
    """Something in the model or the data that may not be what was meant."""
