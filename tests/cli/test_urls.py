"""The program on URLs. Every server is the test's own, on loopback."""

import json
import random
import re
import resource
import signal
import socket
import subprocess
from contextlib import ExitStack
from pathlib import Path

import pytest
from cli_support import EXAMPLE, PATIENCE, ROOT, to_csv
from http_server import Server, make_certificate

SECRET = "?X-Amz-Signature=hush%2F&a=/../b"
# Long enough for a busy machine to send all the requests of a round.
LATENCY = 0.5


@pytest.fixture(autouse=True)
def only_loopback(monkeypatch):
    monkeypatch.setenv("no_proxy", "*")
    monkeypatch.delenv("SSL_CERT_FILE", raising=False)


def write(optcol, folder, rows, *flags):
    (folder / "t.csv").write_text(to_csv(rows))
    optcol("write", folder / "t.csv", folder / "t.ocol", "--effort", "fast", *flags)
    return folder / "t.ocol"


def random_rows(columns, rows, seed=1):
    """Numbers, text and values for a dictionary take turns."""
    draw = random.Random(seed)
    words = [draw.randbytes(12).hex() for _ in range(rows // 20)]
    kinds = [lambda: draw.getrandbits(40), lambda: "x" + draw.randbytes(10).hex(), lambda: draw.choice(words)]
    yield [f"c{i}" for i in range(columns)]
    for _ in range(rows):
        yield [kinds[i % 3]() for i in range(columns)]


@pytest.fixture(scope="module")
def table(optcol, tmp_path_factory):
    return write(optcol, tmp_path_factory.mktemp("table"), random_rows(3, 60_000), "--row-group-rows", 10_000)


@pytest.fixture(scope="module")
def text(optcol, table):
    return optcol("scan", table).out


@pytest.fixture
def serve():
    with ExitStack() as stack:
        yield lambda *arguments: stack.enter_context(Server(*arguments))


@pytest.fixture
def server(serve, table):
    return serve(table.read_bytes())


@pytest.mark.parametrize(
    "command",
    ["get 7 59999 20000:20010", "scan", "scan --where c0<9999999999 --threads 4", "inspect", "verify"],
)
def test_a_presigned_url_reads_as_its_file_does(optcol, server, table, command):
    name, *rest = command.split()
    remote = optcol(name, server.url + SECRET, *rest)
    assert remote.out == optcol(name, table, *rest).out.replace(str(table), server.url)
    assert {each.path for each in server.seen} == {"/t.ocol" + SECRET}


def test_opening_takes_one_request(optcol, server):
    assert optcol("scan", server.url, "--count").out == "60000\n"
    assert [each.headers["Range"] for each in server.seen] == ["bytes=-131072"]


@pytest.mark.parametrize(("fault", "requests"), [("whole", 2), (400, 3), (416, 3), (501, 3)])
def test_a_server_need_not_know_suffix_ranges(optcol, server, text, fault, requests):
    server.suffix_fault = fault
    assert optcol("scan", server.url, "--count").out == "60000\n"
    assert len(server.seen) == requests
    assert optcol("scan", server.url).out == text


@pytest.mark.parametrize("fault", [None, "whole"])
def test_a_small_file_takes_one_request(optcol, serve, convert, fault):
    server = serve(Path(convert("a,b\n1,2\n")).read_bytes())
    server.always = fault
    assert optcol("scan", server.url).out == "a,b\n1,2\n"
    assert len(server.seen) == 1


@pytest.mark.parametrize(
    ("data", "words"), [(b"", "is empty"), (b"a,b\n" * 99_999, "CSV")], ids=["empty", "csv"]
)
def test_other_files_are_named(optcol, serve, data, words):
    assert words in optcol.refuses(1, "inspect", serve(data).url)


@pytest.mark.parametrize(("columns", "rows"), [(5, 300_000), (200, 9000)])
def test_a_first_row_takes_few_rounds_and_bytes(optcol, serve, tmp_path, columns, rows):
    path = write(optcol, tmp_path, random_rows(columns, rows), "--row-group-rows", rows // 3)
    opening, reading = serve(path.read_bytes()), serve(path.read_bytes())
    opening.latency = reading.latency = LATENCY
    optcol("scan", opening.url, "--count")
    assert opening.rounds <= 2
    assert optcol("get", reading.url, rows // 2).out == optcol("get", path, rows // 2).out
    assert reading.rounds <= opening.rounds + 3
    assert reading.bytes < 2_000_000 < len(reading.data) / 2


@pytest.mark.parametrize("command", ["verify", "inspect"])
@pytest.mark.parametrize("files", [1, 4])
def test_telling_about_files_takes_one_round_after_opening(optcol, serve, command, files):
    Path("t.jsonl").write_text(
        "".join(
            json.dumps({"k": a, "s": {"b": b, "c": [c]}}) + "\n"
            for a, b, c in list(random_rows(3, 30_000))[1:]
        )
    )
    optcol("write", "t.jsonl", "t.ocol", "--row-group-rows", 6000, "--index", "k,s.b", "--bloom", "k")
    server = serve(Path("t.ocol").read_bytes())
    server.latency = LATENCY
    far, near = (optcol(command, *[place] * files).out for place in (server.url, "t.ocol"))
    assert far.replace(server.url, "t.ocol") == near
    assert server.rounds == 2


def test_verify_holds_a_part_of_a_large_table_at_a_time(optcol, serve, table):
    server = serve(table.read_bytes())
    server.latency = LATENCY
    optcol("verify", *[server.url] * ((80 << 20) // len(server.data)))
    assert server.rounds == 3


def test_connections_are_kept(optcol, server):
    server.script.extend([503, None, 503])
    optcol("get", server.url, 5, "--columns", "c1")
    assert server.connections == 1 and len(server.seen) > 3


def test_few_descriptors_will_do(optcol, serve, tmp_path):
    path = write(optcol, tmp_path, random_rows(100, 4000))
    server = serve(path.read_bytes())
    server.latency = 0.01
    limited = optcol(
        "get", server.url, 5, preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_NOFILE, (32, 32))
    )
    assert limited.out == optcol("get", path, 5).out


@pytest.mark.parametrize("fault", [408, 429, 500, 503, "drop", "cut", "short"])
def test_failures_that_pass_change_nothing(optcol, server, text, fault):
    server.script.extend([fault, None, fault, fault, None, fault])
    assert optcol("scan", server.url).out == text
    assert not server.script


def test_a_mix_of_failures_changes_nothing(optcol, server, text):
    draw = random.Random(3)
    server.always = lambda _: draw.choice([None] * 6 + [503, "drop", "cut", "short"])
    assert optcol("scan", server.url, "--threads", 4, "--retries", 30).out == text


@pytest.mark.parametrize("fault", ["silent", "stall"])
def test_a_stall_is_tried_again(optcol, server, text, fault):
    server.script.extend([None, fault])
    assert optcol("scan", server.url, "--timeout", 1).out == text


@pytest.mark.parametrize("opened", [False, True])
@pytest.mark.parametrize(
    ("fault", "words"),
    [(503, "status 503"), ("drop", "was cut"), ("cut", "was cut"), ("short", "fewer bytes")],
)
def test_retries_end(optcol, server, opened, fault, words):
    server.script.extend([None] * opened)
    server.always = fault
    message = optcol.refuses(1, "get", server.url + SECRET, 5, "--columns", "c0", "--retries", 2)
    assert words in message and "tried 3 times" in message and "corrupt" not in message
    assert message.count(server.url) == 1 and "hush" not in message
    assert len(server.seen) <= 6


@pytest.mark.parametrize("fault", ["silent", "stall"])
def test_a_stall_times_out(optcol, server, fault):
    server.always = fault
    assert "timed out" in optcol.refuses(1, "inspect", server.url, "--timeout", 1, "--retries", 0)


@pytest.mark.parametrize(("status", "words"), [(403, "expired"), (404, "no such file"), (418, "418")])
def test_a_refusal_is_final(optcol, server, status, words):
    server.always = status
    message = optcol.refuses(1, "inspect", server.url + SECRET)
    assert message.startswith(f"optcol: {server.url}: ") and words in message and "hush" not in message
    assert len(server.seen) == 1


@pytest.mark.parametrize("command", ["verify", "inspect", "scan --skip-damaged"])
def test_a_server_that_fails_is_not_damage(optcol, server, command):
    server.script.append(None)
    server.always = 503
    result = optcol(*command.split(), server.url, "--retries", 0, status=1)
    assert result.err.count("status 503") == 1 and "lost" not in result.err


def test_a_port_without_a_server_is_named(optcol):
    with socket.socket() as unheard:
        unheard.bind(("127.0.0.1", 0))
        message = optcol.refuses(1, "inspect", f"http://127.0.0.1:{unheard.getsockname()[1]}/t{SECRET}")
    assert "cannot connect" in message and "hush" not in message


def test_ctrl_c_ends_a_wait(optcol, server):
    server.script.append(None)
    server.always = "silent"
    default = {"preexec_fn": lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)}
    with optcol.start("scan", server.url, "--timeout", 9999, **default) as process:
        assert server.stalled.wait(PATIENCE)
        process.send_signal(signal.SIGINT)
        assert process.wait(PATIENCE) == -signal.SIGINT


@pytest.mark.parametrize("heeds", [True, False])
@pytest.mark.parametrize("validator", ["etag", "weak", "date", None])
def test_a_replaced_file_is_named_as_such(optcol, server, text, validator, heeds):
    server.validator, server.heeds_if_match = validator, heeds
    assert optcol("scan", server.url).out == text
    assert ("If-Match" in server.seen[-1].headers) == (validator == "etag")
    other = server.data[::-1] + (b"" if validator else b"longer")
    server.script.extend([None, lambda _: setattr(server, "data", other)])
    message = optcol.refuses(1, "get", server.url, 5)
    assert "was replaced" in message and "corrupt" not in message


def test_a_file_replaced_within_a_reply_is_not_spliced(optcol, server):
    server.heeds_if_match = False
    server.script.extend([None, "cut", lambda _: setattr(server, "data", server.data[::-1])])
    assert "was replaced" in optcol.refuses(1, "get", server.url, 5, "--columns", "c0")


@pytest.mark.parametrize(
    ("fault", "words"),
    [
        ("whole", "ignores Range"),
        ("endless", "ignores Range"),
        ("unsized", "does not give the file's size"),
        ("shifted", "another range"),
    ],
)
def test_a_server_without_proper_ranges_is_blamed(optcol, serve, fault, words):
    server = serve(bytes(200_000_000 if fault == "whole" else 200_000))
    server.always = fault
    assert words in optcol.refuses(1, "inspect", server.url)
    assert server.bytes < 50_000_000  # What the sockets' buffers take.


def test_a_redirect_is_followed_once(optcol, serve, server, text):
    front = serve(b"")
    front.redirects["/t.ocol"] = server.url + SECRET
    assert optcol("scan", front.url.replace("//", "//me:hush@")).out == text
    assert [each.headers["Authorization"] for each in front.seen] == ["Basic bWU6aHVzaA=="]
    assert not any("Authorization" in each.headers for each in server.seen)


def test_a_redirect_that_has_expired_is_asked_for_again(optcol, serve, server, table):
    front = serve(b"")
    front.redirects["/t.ocol"] = server.url
    server.script.extend([None, 403])
    assert optcol("get", front.url, 5).out == optcol("get", table, 5).out
    assert len(front.seen) == 2


def test_redirects_lead_only_to_http(optcol, server, table):
    for location, words in [(table.as_uri(), "another protocol"), ("/t.ocol", "too many times")]:
        server.redirects["/t.ocol"] = location
        assert words in optcol.refuses(1, "inspect", server.url)


def test_certificates_are_verified(optcol, serve, table, text, tmp_path):
    certificate = make_certificate(tmp_path)
    server = serve(table.read_bytes(), certificate)
    assert "not trusted" in optcol.refuses(1, "scan", server.url)
    assert "cannot be read" in optcol.refuses(1, "scan", server.url, "--ca-file", "absent.pem")
    assert server.seen == []
    server.script.extend([None, "cut", "drop"])
    assert optcol("scan", server.url, "--ca-file", certificate).out == text
    assert optcol("scan", server.url, env={"SSL_CERT_FILE": str(certificate)}).out == text


def test_a_certificate_must_be_for_the_host(optcol, serve, tmp_path):
    certificate = make_certificate(tmp_path, "DNS:other.invalid")
    assert "not trusted" in optcol.refuses(1, "scan", serve(b"", certificate).url, "--ca-file", certificate)


def test_https_does_not_lead_to_http(optcol, serve, server, tmp_path):
    certificate = make_certificate(tmp_path)
    front = serve(b"", certificate)
    front.redirects["/t.ocol"] = server.url
    assert "another protocol" in optcol.refuses(1, "scan", front.url, "--ca-file", certificate)
    assert server.seen == []


def test_no_message_has_a_secret(optcol, server, table):
    url = server.url.replace("//", "//hush:hush@") + SECRET + "#hush"
    server.data = server.data[:5000] + b"damage" + server.data[5006:]
    for status, *arguments in [
        (1, "inspect", url),
        (1, "verify", url),
        (1, "scan", url, "--skip-damaged"),
        (2, "scan", url, "--columns", "absent"),
        (1, "scan", table, url),
        (2, "write", EXAMPLE, "t.ocol", url),
        (2, "get", table, url),
        (1, "get", table, "--rows-from", url),
        (2, "write", url, "t.ocol"),
        (2, "write", EXAMPLE, url),
        (2, "scan", url.replace("http", "s3")),
        (2, "scan", url + "\n"),
        (1, "scan", url.replace("t.ocol", "t .ocol")),
        *((1, "scan", server.url.replace("//", f"//127.0.0.1:hush{mark}hush@")) for mark in "/?#"),
    ]:
        result = optcol(*arguments, status=status)
        assert "hush" not in result.out + result.err


@pytest.mark.parametrize("command", ["write", "get", "scan"])
def test_a_misplaced_url_keeps_its_secrets(optcol, server, table, command):
    urls = [
        server.url.replace("//", "//hush:hush@") + "?sig=hush",
        server.url.replace("//", f"//{'hush' * 99}@") + "?a=hush,hush&b='hush'",
    ]
    start = {"write": [EXAMPLE, "t.ocol"], "get": [table, "--by", "c1", "x"], "scan": [table]}[command]
    options = re.findall(r"^  (--[a-z-]+)", optcol(command, "--help").out, re.MULTILINE)
    assert "--threads" in options
    for url in urls:
        for more in (
            [url],
            *([option, url] for option in options),
            *([f"{option}={url}"] for option in options),
        ):
            with optcol.start(command, *start, *more) as process:
                assert b"hush" not in process.communicate(timeout=PATIENCE)[1], more


def test_a_message_shows_where_it_leaves_out_a_query(optcol, table):
    message = optcol("get", table, "--by", "c1", "http://a:b@c/d?e f", "http://g/h", status=1).err
    assert 'no row has "http://c/d?...", "http://g/h" in column' in message
    _, line, pointer, _ = optcol("scan", table, "--where", "c1 = 'http://a/?bcdefgh' !", status=2).err.split(
        "\n"
    )
    assert line.index("!") == pointer.index("^")


def test_the_program_starts_without_libcurl():
    dynamic = subprocess.run(["readelf", "-d", ROOT / "build/tools/optcol"], capture_output=True, text=True)
    assert "libc.so" in dynamic.stdout and "curl" not in dynamic.stdout
