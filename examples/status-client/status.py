"""Prints a running campaign's progress, through a client generated from the .proto files.

Needs grpcio and grpcio-tools. Usage: status.py DIR/access.json
"""

import json
import sys
from pathlib import Path

import grpc

PROTO_FOLDER = Path(__file__).resolve().parents[2] / "proto"


def main() -> None:
    sys.path.append(str(PROTO_FOLDER))
    messages, services = grpc.protos_and_services("espalier/v1/coordinator.proto")

    access = json.loads(Path(sys.argv[1]).read_text())
    credentials = grpc.composite_channel_credentials(
        grpc.ssl_channel_credentials(access["certificate"].encode()),
        grpc.access_token_call_credentials(access["token"]),
    )
    options = [("grpc.ssl_target_name_override", access["server_name"]), ("grpc.enable_http_proxy", 0)]
    with grpc.secure_channel(access["address"], credentials, options) as channel:
        status = services.CoordinatorStub(channel).Status(messages.StatusRequest(), timeout=10)

    print(f"{status.name}: {status.done} of {status.total} done, {status.running} running")
    for entry in status.workers:
        print(f"  {entry.worker.name}: {entry.tasks} on {entry.slots} slots")


if __name__ == "__main__":
    main()
