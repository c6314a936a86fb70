"""Drags a drill through 50,000 triangles in the editor: python benches/editor.py target/release/dedge"""

import argparse
import json
import subprocess
import tempfile
import time
from pathlib import Path
from typing import Any

import numpy as np
from websockets.sync.client import connect
from workloads import skin, write_ply

MOVES = 300


def part() -> Any:
    """A bumpy barrel, in which no two triangles share a plane."""
    angle, z = np.meshgrid(np.linspace(0, 2 * np.pi, 200, endpoint=False), np.linspace(-20, 20, 125))
    radius = 30 - z**2 / 40 + np.sin(7 * angle) * np.cos(z / 2) * (1 - (z / 20) ** 2)
    return skin(np.stack([radius * np.cos(angle), radius * np.sin(angle), z], axis=-1))


def drag(address: str) -> None:
    """As the page does, it sends each move once it has the boundary of the last."""
    origin: Any = "/".join(address.split("/")[:3])
    with connect(address.replace("http", "ws") + "socket", origin=origin, max_size=None) as socket:

        def boundary(serial: int) -> Any:
            while True:
                message = socket.recv()
                if isinstance(message, bytes):
                    message = message[4 : 4 + int.from_bytes(message[:4], "little")]
                head = json.loads(message)
                if head["type"] == "error":
                    raise RuntimeError(head["message"])
                if head["type"] == "boundary" and head["serial"] == serial:
                    return head

        parts = json.loads(socket.recv())["parts"]
        print(f"the part has {boundary(0)['triangles']} triangles")
        times = [time.perf_counter()]
        for serial, x in enumerate(np.linspace(-25, 25, MOVES), 1):
            matrix = [[8, 0, 0, x], [0, 0, -90, 0], [0, 8, 0, x / 3]]
            drill = {
                "id": 2,
                "name": "drill",
                "operation": "subtract",
                "shape": "cylinder-48",
                "matrix": matrix,
            }
            move = {
                "type": "change",
                "serial": serial,
                "parts": [*parts, drill],
                "gesture": "",
                "dragging": True,
            }
            socket.send(json.dumps(move))
            boundary(serial)
            times.append(time.perf_counter())
    spans = np.diff(times)
    print(f"{1 / spans.mean():.1f} results a second; the slowest took {spans.max() * 1e3:.0f} ms")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("program")
    parser.add_argument("--device", default="cpu")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        model = write_ply(Path(folder, "part.ply"), part())
        command = [arguments.program, "edit", str(model), "--device", arguments.device, "--json"]
        with subprocess.Popen(command, stdout=subprocess.PIPE) as server:
            try:
                drag(json.loads(next(iter(server.stdout or [])))["address"])
            finally:
                server.terminate()
