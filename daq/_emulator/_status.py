"""The error queue and the status registers."""

from collections import deque
from dataclasses import dataclass

MESSAGES = {
    0: "No error",
    -102: "Syntax error",
    -104: "Data type error",
    -108: "Parameter not allowed",
    -109: "Missing parameter",
    -113: "Undefined header",
    -131: "Invalid suffix",
    -151: "Invalid string data",
    -211: "Trigger ignored",
    -213: "INIT ignored",
    -214: "Trigger deadlock",
    -221: "Settings conflict",
    -222: "Data out of range",
    -223: "Too much data",
    -224: "Illegal parameter value",
    -230: "Data stale",
    -350: "Error queue overflow",
    111: "Channel list: slot number out of range",
    112: "Channel list: channel number out of range",
    113: "Channel list: empty scan list",
    225: "DMM is disabled",
    251: "Unsupported temperature transducer type",
    261: "Not able to execute while scan initiated",
    291: "Not able to recall state: it is empty",
    301: "Module currently committed to scan",
    302: "No module was detected in this slot",
    305: "Not able to perform requested operation",
    306: "Part of a 4-wire pair",
    307: "Incorrectly configured ref channel",
    308: "Channel not able to perform requested operation",
    309: "Incorrectly formatted channel list",
    511: "RS-232 framing error",
    521: "Input buffer overflow",
}

SCANNING = 16  # operation register
MEMORY_THRESHOLD = 512  # operation register
ALARM_QUEUED = 16  # alarm register
ALARM_QUEUE_OVERFLOW = 32  # alarm register
OPERATION_COMPLETE = 1  # standard event register
DEVICE_ERROR = 8  # standard event register
_POWER_ON = 128
_ERROR_BITS = {1: 32, 2: 16, 3: DEVICE_ERROR, 4: 4}  # by the hundreds of a negative code


class ScpiError(Exception):
    """A command is refused. The code goes to the error queue, and a query gets no reply."""

    def __init__(self, code: int) -> None:
        super().__init__(MESSAGES[code])
        self.code = code


@dataclass
class Register:
    """Latched events, and the mask that lets them through to the status byte."""

    event: int = 0
    enable: int = 0

    def take(self) -> int:
        event, self.event = self.event, 0
        return event


class Status:
    def __init__(self, error_queue_depth: int) -> None:
        self._depth = error_queue_depth
        self._errors: deque[int] = deque()
        self.alarms: deque[str] = deque()
        self.standard = Register(event=_POWER_ON)
        self.operation = Register()
        self.questionable = Register()
        self.alarm = Register()
        self.service = Register()
        self.completion_wanted = False

    def report(self, code: int) -> None:
        self.standard.event |= _ERROR_BITS.get(-code // 100, DEVICE_ERROR)
        if len(self._errors) < self._depth:
            self._errors.append(code)
        else:
            self._errors[-1] = -350

    def next_error(self) -> str:
        code = self._errors.popleft() if self._errors else 0
        return f'{code:+d},"{MESSAGES[code]}"'

    def clear(self) -> None:
        self._errors.clear()
        self.alarms.clear()
        self.completion_wanted = False
        for register in (self.standard, self.operation, self.questionable, self.alarm):
            register.take()

    def byte(self) -> int:
        summaries = {2: self.alarm, 8: self.questionable, 32: self.standard, 128: self.operation}
        byte = sum(bit for bit, register in summaries.items() if register.event & register.enable)
        byte |= 4 if self._errors else 0
        return byte | (64 if byte & self.service.enable else 0)
