"""A CiA 402 drive in profile velocity mode on a pymodbus server, with another register map than the default.

It prints its port, and then the drive's state and speed after each write.
"""

import asyncio
import json
import sys

from pymodbus.client import ModbusTcpClient as Words
from pymodbus.server import ModbusTcpServer
from pymodbus.simulator import DataType, SimData, SimDevice

CONTROL = 10
MODE = 11
TARGET = 12
STATUS = 20
ACTUAL = 22
DISABLED = 0x0250
READY = 0x0231
SWITCHED_ON = 0x0233
ENABLED = 0x0637
NEXT = {(DISABLED, 0x06): READY, (READY, 0x07): SWITCHED_ON, (SWITCHED_ON, 0x0F): ENABLED}


async def act(function_code, start, address, count, registers, written):
    if not written:
        return
    registers[address : address + len(written)] = written
    if address == CONTROL:
        stays = registers[STATUS] if written[0] & 0x06 == 0x06 else DISABLED
        registers[STATUS] = NEXT.get((registers[STATUS], written[0]), stays)
    is_driven = registers[STATUS] == ENABLED and registers[MODE] == 3
    registers[ACTUAL : ACTUAL + 2] = registers[TARGET : TARGET + 2] if is_driven else [0, 0]
    rpm = Words.convert_from_registers(registers[ACTUAL : ACTUAL + 2], Words.DATATYPE.INT32, word_order=sys.argv[1])
    print(json.dumps({"enabled": registers[STATUS] == ENABLED, "rpm": rpm}), flush=True)


async def main():
    registers = [0] * 32
    registers[STATUS] = DISABLED
    registers[TARGET + 1] = 200
    device = SimDevice(id=9, simdata=[SimData(0, values=registers, datatype=DataType.REGISTERS)], action=act)
    server = ModbusTcpServer(device, address=("127.0.0.1", 0))
    await server.serve_forever(background=True)
    print(json.dumps({"port": server.transport.sockets[0].getsockname()[1]}), flush=True)
    await asyncio.to_thread(sys.stdin.read)


asyncio.run(main())
