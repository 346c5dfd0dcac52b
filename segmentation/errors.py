"""The one error that users are meant to read."""


class InputError(ValueError):
    """Something the user gave cannot be used.

    The message is shown as it is, in the browser and on the command line: one line that names the file or value, the
    cause and, where there is one, the remedy. Any other exception is a fault of ours.
    """
