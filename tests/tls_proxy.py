"""TLS before a plain server on loopback. It prints its own port.

It is a process because PyAV holds the GIL while it opens an output.
Arguments: the server's port, a PEM file of key and certificate, a file for all that callers say.
"""

import socket
import ssl
import sys
from contextlib import suppress
from pathlib import Path
from select import select
from threading import Thread


def relay(plain, context, port, transcript):
    with (
        suppress(OSError),
        context.wrap_socket(plain, server_side=True) as caller,
        transcript.open("ab", buffering=0) as said,
    ):
        # The server is called only now, since ffmpeg accepts one caller.
        if not (first := caller.recv(1 << 16)):
            return
        said.write(first)
        with socket.create_connection(("127.0.0.1", port)) as server:
            server.sendall(first)
            while data := (sender := select([caller, server], [], [])[0][0]).recv(1 << 16):
                if sender is caller:
                    said.write(data)
                (server if sender is caller else caller).sendall(data)
        caller.unwrap()


def main(port, certificate, transcript):
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.load_cert_chain(certificate)
    context.num_tickets = 0  # a sender that leaves them unread resets its connection
    with socket.create_server(("127.0.0.1", 0)) as listener:
        print(listener.getsockname()[1], flush=True)
        while True:
            arguments = (listener.accept()[0], context, int(port), Path(transcript))
            Thread(target=relay, args=arguments).start()


if __name__ == "__main__":
    main(*sys.argv[1:])
