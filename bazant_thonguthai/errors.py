"""The errors that users see. Each message names the cause and the cure."""


class Error(Exception):
    """Base class of this package's errors. An error is raised on all ranks together."""

    exit_status = 1
    label = "Error"


class InputError(Error):
    """The case, a file it names, or an argument cannot be used."""

    exit_status = 2


class SetupError(Error):
    """The solver cannot run with this installation, or with the way it was launched."""

    exit_status = 2


class SolverError(Error):
    """A time step did not converge."""


class OutputError(Error):
    """A result could not be written."""


class Stopped(Error):
    """A signal ended the run, after a checkpoint was written."""

    label = "Stopped"

    def __init__(self, message: str, signal: int) -> None:
        super().__init__(message, signal)
        self.exit_status = 128 + signal

    def __str__(self) -> str:
        return str(self.args[0])
