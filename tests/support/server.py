"""A web server on loopback, which can break off, stall or refuse as real ones do."""

import threading
from contextlib import contextmanager, suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer


class _Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        server = self.server
        server.requests.append((self.path, self.headers))
        fault = server.faults.pop(0) if server.faults else None
        if fault == "stall":
            server.closing.wait(20)
            return
        body = server.files.get(self.path)
        if isinstance(fault, tuple):
            self.send_response(fault[0])
            self.send_header("Retry-After", fault[1])
            self.end_headers()
            return
        if isinstance(fault, int) or body is None:
            self.send_error(fault or 404)
            return
        if isinstance(body, str):
            self.send_response(302)
            self.send_header("Location", body)
            self.end_headers()
            return
        first = int(self.headers.get("Range", "bytes=0-")[6:-1]) if server.resumes else 0
        self.send_response(206 if first else 200)
        self.send_header("Content-Type", "text/html" if self.path.endswith("/") else "application/octet-stream")
        if fault != "close":
            self.send_header("Content-Length", str(len(body) - first))
        self.end_headers()
        with suppress(OSError):
            self.wfile.write(body[first : first + len(body) // 5] if fault else body[first:])

    def log_message(self, *_):
        pass


@contextmanager
def serving(tls=None):
    """`files` maps paths to bytes, or to where they redirect. Each of `faults` spoils one answer, in turn.

    A fault is a status, a status with its Retry-After, "stall", "break" or "close".
    """
    with ThreadingHTTPServer(("127.0.0.1", 0), _Handler) as server:
        if tls:
            server.socket = tls.wrap_socket(server.socket, server_side=True)
        server.files, server.faults, server.requests, server.resumes = {}, [], [], True
        server.closing = threading.Event()
        server.url = f"http{'s' * bool(tls)}://127.0.0.1:{server.server_port}"
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        try:
            yield server
        finally:
            server.closing.set()
            server.shutdown()
