import hashlib
import io
import shutil
import socketserver
import ssl
import subprocess
import sys
import tarfile
import threading
import zipfile
from email.utils import formatdate
from time import time

import pytest
from msgspec.structs import replace

from studio.errors import Cancelled, StudioError
from studio.jobs import Job
from studio.models import store
from studio.models.catalogue import CATALOGUE, PinnedFile
from studio.models.install.copies import copies_in
from studio.models.install.fetching import MIRROR, fetched
from studio.models.install.installing import install
from tests.support.program import scaling_model
from tests.support.real_models import on_a_hub
from tests.support.server import serving

FILE = "955717e8.safetensors"


@pytest.fixture(autouse=True)
def pauses(monkeypatch):
    """The pauses that downloads would have made."""
    asked = []
    monkeypatch.setattr(Job, "wait", lambda job, seconds: asked.append(seconds))
    return asked


def leftovers(home):
    return list((home / "models").rglob("*"))


def is_installed():
    """The `published` fixture has checked the bytes."""
    return store.is_installed("htdemucs")


def pinned(name, data):
    return PinnedFile(name, len(data), hashlib.sha256(data).hexdigest())


def packed(path, data):
    if path.suffix == ".zip":
        with zipfile.ZipFile(path, "w") as archive:
            archive.writestr("__MACOSX/._htdemucs.onnx", "notes")
            archive.writestr("../htdemucs.onnx", data)
    elif path.suffix == ".tgz":
        with tarfile.open(path, "w:gz") as archive:
            for name, held in (("package/LICENSE.md", b"terms"), ("package/htdemucs.onnx", data)):
                (member := tarfile.TarInfo(name)).size = len(held)
                archive.addfile(member, io.BytesIO(held))
    else:
        path.write_bytes(data)
    return path


@pytest.mark.parametrize("name", ["htdemucs (1).onnx", "demucs-1.0.0.tgz", "model.zip"])
def test_a_model_installs_from_its_file_or_an_archive_without_the_network(published, mirror, home, tmp_path, name):
    install("htdemucs", Job(), packed(tmp_path / name, published))
    assert (is_installed(), mirror.requests) == (True, [])
    assert sorted(path.name for path in leftovers(home)) == ["exact-0.onnx", "htdemucs", "model.json"]


@pytest.mark.parametrize(
    ("name", "spoil", "words"),
    [
        ("m.onnx", lambda data: data[::-1], "wrong SHA-256"),
        ("m.onnx", lambda data: data[:1000], "unfinished download"),
        ("m.onnx", lambda data: b"", "unfinished download"),
        ("m.tgz", lambda data: data[: len(data) // 2], "damaged"),
        ("m.zip", lambda data: data[:9000] + b"?" + data[9001:], "damaged"),
    ],
)
def test_a_wrong_file_installs_nothing_and_spares_the_model_that_is_there(
    published, home, tmp_path, name, spoil, words
):
    install("htdemucs", Job(), path := packed(tmp_path / name, published))
    before = leftovers(home)
    path.write_bytes(spoil(path.read_bytes()))
    with pytest.raises(StudioError, match=words):
        install("htdemucs", Job(), path)
    assert (leftovers(home), is_installed()) == (before, True)


def test_a_broken_download_is_resumed_through_a_redirect(published, mirror):
    mirror.files = {f"/{FILE}": "/elsewhere", "/elsewhere": published}
    mirror.faults = [None, "break", 503, None, "close", None, "break", None, "break"]
    install("htdemucs", Job((progress := []).append))
    assert is_installed()
    ranges = [headers["Range"] for path, headers in mirror.requests if path == "/elsewhere"]
    assert ranges == [None, *(f"bytes={start}00000-" for start in (1, 2, 3, 4))]
    assert progress == sorted(progress)
    assert progress[-1] == 1


def test_a_server_that_cannot_resume_is_asked_again_from_the_start(published, mirror):
    mirror.resumes, mirror.faults = False, ["break"]
    install("htdemucs", Job())
    assert is_installed()


@pytest.mark.parametrize(
    ("faults", "body", "words"),
    [
        ([404], None, "answered 404"),
        ([500] * 9, None, "answered 500"),
        (["break"] * 9, None, "download of HT Demucs failed"),
        ([], bytes(500_000), "wrong SHA-256"),
        ([(429, "3600")], None, "a wait of 60 minutes"),
        ([], b"<html>Sign in to this network", "smaller file"),
        ([], bytes(600_000), "larger file"),
    ],
    ids=range(7),
)
def test_a_download_that_fails_says_why_and_leaves_nothing(published, mirror, home, faults, body, words):
    mirror.resumes, mirror.faults, mirror.files = False, list(faults), {f"/{FILE}": body or published}
    with pytest.raises(StudioError, match=words):
        install("htdemucs", Job())
    assert not leftovers(home)


def test_cancel_does_not_wait_for_a_silent_server(published, mirror, home):
    mirror.faults, job = ["stall"], Job()
    threading.Timer(0.3, job.cancel).start()
    with pytest.raises(Cancelled):
        install("htdemucs", job)
    assert not leftovers(home)
    assert len(mirror.requests) <= 1


def test_a_full_disk_leaves_nothing(published, home, full_disk):
    with full_disk(100_000), pytest.raises(StudioError, match="file too large"):
        install("htdemucs", Job())
    assert not leftovers(home)


def test_the_systems_proxy_is_used(published, mirror, monkeypatch):
    with serving() as proxy:
        proxy.files[f"{mirror.url}/{FILE}"] = published
        monkeypatch.setenv("http_proxy", proxy.url)
        monkeypatch.setenv("no_proxy", "")
        install("htdemucs", Job())
    assert (len(proxy.requests), mirror.requests) == (1, [])


@pytest.mark.skipif(not shutil.which("openssl"), reason="the certificate is made with openssl")
def test_https_needs_a_certificate_that_the_system_trusts(published, tmp_path, monkeypatch):
    key, certificate = tmp_path / "key.pem", tmp_path / "certificate.pem"
    request = "openssl req -x509 -newkey rsa:2048 -nodes -subj /CN=test -addext subjectAltName=IP:127.0.0.1"
    subprocess.run([*request.split(), "-keyout", key, "-out", certificate], check=True, capture_output=True)
    (tls := ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)).load_cert_chain(certificate, key)
    with serving(tls) as secure:
        secure.files[f"/{FILE}"] = published
        monkeypatch.setenv(MIRROR, secure.url)
        with pytest.raises(StudioError, match="certificate"):
            install("htdemucs", Job())
        if sys.platform == "linux":  # Elsewhere a test cannot add to what the system trusts.
            monkeypatch.setenv("SSL_CERT_FILE", str(certificate))
            install("htdemucs", Job())
            assert is_installed()


def test_a_busy_server_is_asked_again_and_is_given_the_time_that_it_asks_for(published, mirror, pauses):
    mirror.faults = [408, (429, "7"), (503, formatdate(time() + 40, usegmt=True)), (429, "soon")]
    install("htdemucs", Job())
    assert is_installed()
    assert pauses == [0.5, 7, pytest.approx(40, abs=10), 4]


def test_with_no_connection_it_waits_about_a_minute_in_all(published, monkeypatch, pauses):
    with serving() as gone:
        monkeypatch.setenv(MIRROR, gone.url)
    with pytest.raises(StudioError, match="download of HT Demucs failed"):
        install("htdemucs", Job())
    assert (pauses == sorted(pauses), 50 < sum(pauses) < 90) == (True, True)


@pytest.mark.parametrize("spoilt", [False, True])
def test_a_partial_download_is_kept_for_the_next_try_and_then_removed(published, mirror, home, spoilt):
    mirror.faults = ["break", 404]
    with pytest.raises(StudioError):
        install("htdemucs", Job())
    (part,) = home.glob("cache/downloads/*.part")
    part.write_bytes(bytes(100_000) if spoilt else part.read_bytes())
    mirror.requests.clear()
    install("htdemucs", Job())
    assert [headers["Range"] for _, headers in mirror.requests] == ["bytes=100000-", *[None] * spoilt]
    assert (is_installed(), part.exists()) == (True, False)


@pytest.mark.parametrize("scheme", ["socks5", "socks"])
def test_a_socks_proxy_is_used(published, mirror, monkeypatch, scheme):
    class Socks(socketserver.StreamRequestHandler):
        """It agrees to connect, and then answers as the server would."""

        def handle(self):
            self.request.recv(99)
            self.wfile.write(b"\5\0")
            self.request.recv(99)
            self.wfile.write(b"\5\0\0\1" + bytes(6))
            self.request.recv(9999)
            self.wfile.write(b"HTTP/1.1 200 OK\r\nContent-Length: 500000\r\n\r\n" + published)

    with socketserver.TCPServer(("127.0.0.1", 0), Socks) as proxy:
        threading.Thread(target=proxy.handle_request, daemon=True).start()
        monkeypatch.setenv("all_proxy", f"{scheme}://127.0.0.1:{proxy.server_address[1]}")
        monkeypatch.setenv("http_proxy", "")
        monkeypatch.setenv("no_proxy", "")
        install("htdemucs", Job())
    assert (is_installed(), mirror.requests) == (True, [])


def test_a_proxy_for_other_programs_does_not_get_in_the_way(published, monkeypatch):
    monkeypatch.setenv("all_proxy", "socks4://127.0.0.1:1")
    install("htdemucs", Job())
    assert is_installed()


def test_the_hub_is_asked_for_the_pinned_revision_and_is_told_nothing_of_the_user():
    with on_a_hub("spleeter", [b"voice", b"band"]) as hub, fetched(CATALOGUE["spleeter"], Job()) as files:
        assert [file.read_bytes() for file in files] == [b"voice", b"band"]
    path, headers = hub.requests[0]
    assert (
        path == "/csukuangfj/sherpa-onnx-spleeter-2stems/resolve/7001ba316a615cacddb3f9ef3ec416661a277e26/vocals.onnx"
    )
    assert {name.lower() for name in headers} <= {"host", "accept", "accept-encoding", "connection", "user-agent"}


def test_the_hubs_cache_is_used_and_left_alone_even_offline(home, monkeypatch):
    (snapshot := home / "hub" / "models--adefossez--HTDemucs" / "snapshots" / "any").mkdir(parents=True)
    with on_a_hub("htdemucs", [b"weights"]) as hub:
        monkeypatch.setenv("HF_HUB_OFFLINE", "1")
        (snapshot / FILE).write_bytes(b"damaged")
        with pytest.raises(StudioError, match="HF_HUB_OFFLINE"), fetched(CATALOGUE["htdemucs"], Job()):
            pass
        (snapshot / FILE).write_bytes(b"weights")
        with fetched(CATALOGUE["htdemucs"], Job()) as files:
            assert files == [snapshot / FILE]
    assert (hub.requests, files[0].exists()) == ([], True)


def test_a_mirror_may_hold_the_file_that_earlier_releases_took(mirror):
    mirror.files["/htdemucs.onnx"] = b"export"
    with fetched(replace(CATALOGUE["htdemucs"], older_file=pinned("htdemucs.onnx", b"export")), Job()) as files:
        assert files[0].read_bytes() == b"export"


def test_a_model_of_several_files_is_found_from_their_folder_or_from_one_of_them(tmp_path):
    card = replace(CATALOGUE["htdemucs_ft"], files=tuple(pinned(f"{n}.safetensors", n.encode()) for n in "abc"))
    (folder := tmp_path / "deep" / "down").mkdir(parents=True)
    for name, held in zip("xyz", "cab", strict=True):
        (folder / name).write_text(held)
    for source in (tmp_path, folder / "z"):
        assert [path.name for path in copies_in(source, card, tmp_path, Job())] == ["y", "z", "x"]
    (folder / "x").unlink()
    with pytest.raises(StudioError, match=r"needs c\.safetensors"):
        copies_in(folder, card, tmp_path, Job())


def test_an_mdx_model_of_the_list_gets_the_settings_of_its_card(cli, mirror, tmp_path, monkeypatch):
    card = CATALOGUE["UVR_MDXNET_KARA_2"]
    mirror.files[f"/{card.name}.onnx"] = data = scaling_model(tmp_path / "m.onnx", 1, (1, 4, 2048, 256)).read_bytes()
    monkeypatch.setitem(CATALOGUE, card.name, replace(card, files=(pinned(f"{card.name}.onnx", data),)))
    assert "Not run by us" in cli("models", "install", card.name.lower()).err
    assert cli("models", "list").out.startswith(f"{card.name}: MDX-Net, FFT 5120, factor 1.065, gives vocals")
    assert store.find(card.name).architecture.inverted


def test_with_no_terminal_the_terms_must_be_accepted_by_a_flag(cli, published, mirror):
    refused = cli("models", "install", "htdemucs")
    assert (refused.status, mirror.requests) == (2, [])
    assert "personal and research use only" in refused.err
    assert "--accept-terms" in refused.err
    assert "now the default" in cli("models", "install", "htdemucs", "--accept-terms").err
    assert "already installed" in cli("models", "install", "htdemucs").err


@pytest.mark.parametrize(("answer", "status"), [("Y\n", 0), ("\n", 1), ("", 1)])
def test_at_a_terminal_the_user_is_asked(cli, published, mirror, monkeypatch, answer, status):
    class Terminal(io.StringIO):
        def isatty(self):
            return True

    monkeypatch.setattr(sys, "stdin", Terminal(answer))
    monkeypatch.setattr(sys, "stderr", screen := Terminal())
    assert cli("models", "install", "htdemucs").status == status
    assert "Do you accept these terms?" in screen.getvalue()
    assert store.is_installed("htdemucs") == bool(mirror.requests) == (status == 0)
