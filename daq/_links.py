"""From the name of a resource to a transport: RS-232 through pyserial, everything else through VISA."""

import os
import re
import sys
from dataclasses import dataclass

from pcmlab.daq._transport import Transport

FLOW_CONTROLS = ("xonxoff", "rtscts", "dsrdtr", "none")


@dataclass(frozen=True, kw_only=True)
class Link:
    resource: str
    baud: int = 9600
    flow_control: str = "xonxoff"
    timeout_s: float = 2.5

    @property
    def serial_port(self) -> str | None:
        """The port as the operating system knows it, if the resource is one."""
        name = self.resource.strip()
        if found := re.fullmatch(r"ASRL(.+?)(?:::INSTR)?", name, re.IGNORECASE):
            name = found[1]
            if name.isdecimal():
                return f"COM{name}" if sys.platform == "win32" else f"/dev/ttyS{int(name) - 1}"
        if found := re.fullmatch(r"(?:\\\\\.\\)?(COM\d+):?", name, re.IGNORECASE):
            return found[1].upper()
        return name if "/" in name and "::" not in name else None

    @property
    def key(self) -> str:
        """The same for the usual spellings of one resource."""
        if port := self.serial_port:
            return os.path.realpath(port) if "/" in port else port
        name = self.resource.strip().upper().replace("LOCALHOST", "127.0.0.1").removesuffix("::INSTR")
        name = re.sub(r"^([A-Z]+)0::", r"\1::", name)
        # An instrument on the LAN answers several protocols, and is one instrument all the same.
        return re.sub(r"::(5025::SOCKET|INST0|HISLIP0)$", "", name)

    def open(self) -> Transport:
        if port := self.serial_port:
            from pcmlab.daq._serial import SerialTransport

            return SerialTransport(port, self.baud, self.flow_control, self.timeout_s)
        from pcmlab.daq._visa import VisaTransport

        return VisaTransport(self.resource.strip(), self.timeout_s)
