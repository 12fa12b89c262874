"""Virtual time with no threads and no sockets, so that a seed always plays out the same way, and quickly."""

from tests.support.virtual_time import VirtualTimeLoop

_THREAD_WORK_S = 0.002


class SoakLoop(VirtualTimeLoop):
    def __init__(self):
        super().__init__()
        self._selector.select = self._jump
        self._work_done_at = 0.0

    def run_in_executor(self, executor, func, *args):
        """Work is done at once. Its answer comes in order a moment later, so other tasks can cut in."""
        future = self.create_future()
        try:
            answer = future.set_result, func(*args)
        except Exception as error:
            answer = future.set_exception, error
        self._work_done_at = max(self._work_done_at, self.time()) + _THREAD_WORK_S
        self.call_at(self._work_done_at, _answer, future, *answer)
        return future

    def _jump(self, timeout):
        if timeout is None:
            raise RuntimeError("every task waits for something that cannot happen")
        self._selector.now += timeout
        return []


def _answer(future, settle, value):
    if not future.cancelled():
        settle(value)
