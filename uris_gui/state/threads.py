"""What every background thread of the window is built on."""

import logging

from PySide6.QtCore import QObject, QThread

from solver import InputError

# macOS gives a thread 512 kB, which OpenBLAS overflows.
_STACK_BYTES = 16 * 2**20


class Thread(QThread):
    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self.setStackSize(_STACK_BYTES)


class Job(Thread):
    """Does one piece of work. When `finished` fires, `error` is empty if all went well."""

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self.error = ""

    def run(self) -> None:
        try:
            self._work()
        except InputError as error:
            self.error = str(error)
        except Exception as error:
            logging.getLogger(__name__).exception("A background job failed")
            self.error = f"Something went wrong ({type(error).__name__}: {error}). Your work is unharmed."

    def _work(self) -> None:
        raise NotImplementedError
