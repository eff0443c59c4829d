"""Mail against aiosmtpd on loopback, and the command hook."""

import contextlib
import email
import email.policy
import json
import socket
import ssl
import subprocess
import sys

import msgspec
import pytest
from aiosmtpd.controller import Controller
from aiosmtpd.smtp import AuthResult

from skydip.core.errors import SkydipError
from skydip.core.profile.schema import Mail
from skydip.core.warning import delivery
from skydip.core.warning.delivery import Notice, run_hook, send_mail
from tests.commands import error_line, skydip

pytestmark = pytest.mark.filterwarnings("ignore:Session.login_data is deprecated")

FIELDS = {
    "event": "raised",
    "instrument": "HATPRO Ny-Ålesund",
    "simulated": True,
    "key": "hot",
    "level": "critical",
    "text": "It is 45 °C.",
    "advice": "Open the door.",
    "since": "2020-07-16T12:00:00Z",
    "time": "2020-07-16T12:01:00Z",
}
NOTICE = Notice(**FIELDS)


@pytest.fixture(scope="module")
def certificates(tmp_path_factory):
    """Self-signed: `right.pem` names the loopback address, and `wrong.pem` another host."""
    folder = tmp_path_factory.mktemp("certificates")
    for name, subject in (("right", "IP:127.0.0.1"), ("wrong", "DNS:other.invalid")):
        command = (
            f"openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -days 2 -subj /CN={name} "
            f"-addext subjectAltName={subject} -keyout {name}.key -out {name}.pem"
        )
        subprocess.run(command.split(), cwd=folder, check=True, capture_output=True)
    return folder


class Inbox:
    def __init__(self):
        self.mails, self.logins, self.answer = [], [], "250 OK"

    async def handle_DATA(self, server, session, envelope):  # noqa: N802
        self.mails.append((session.ssl is not None, envelope.rcpt_tos, envelope.content))
        return self.answer

    def authenticate(self, server, session, envelope, mechanism, given):
        self.logins.append((given.login, given.password))
        return AuthResult(success=given.password == b"secret", handled=False)


@pytest.fixture
def mail_server(certificates):
    with contextlib.ExitStack() as stack:

        def start(certificate="right", **settings):
            context, inbox = None, Inbox()
            if certificate:
                context = ssl.create_default_context(ssl.Purpose.CLIENT_AUTH)
                context.load_cert_chain(*(certificates / f"{certificate}.{end}" for end in ("pem", "key")))
                settings.setdefault("ca_file", str(certificates / f"{certificate}.pem"))
            with socket.create_server(("127.0.0.1", 0)) as probe:
                host, port = probe.getsockname()
            options = {"tls_context": context, "authenticator": inbox.authenticate, "ready_timeout": 30}
            controller = Controller(inbox, host, port, server_hostname="mail.invalid", **options)
            controller.start()
            stack.callback(controller.stop)
            to = ("ann@example.org", "bob@example.org")
            return inbox, Mail(host=host, port=port, sender="mwr@example.org", to=to, **settings)

        yield start


def test_mail_goes_encrypted_and_logged_in_to_every_address(mail_server, tmp_path):
    (tmp_path / "password").write_bytes(b"secret\r\n")
    inbox, settings = mail_server(user="mwr", password_file=str(tmp_path / "password"))
    send_mail(settings, NOTICE)
    ((encrypted, recipients, content),) = inbox.mails
    assert (encrypted, recipients) == (True, ["ann@example.org", "bob@example.org"])
    assert inbox.logins == [(b"mwr", b"secret")]
    assert content.isascii()
    mail = email.message_from_bytes(content, policy=email.policy.default)
    assert mail["Subject"] == "CRITICAL SIMULATED HATPRO Ny-Ålesund: It is 45 °C."
    assert mail.get_content().splitlines()[2:] == [
        "Since 2020-07-16T12:00:00Z: It is 45 °C.",
        "Open the door.",
    ]


def test_an_alarms_text_cannot_add_a_header(mail_server):
    inbox, settings = mail_server()
    text = "a\r\nBcc: eve@example.org =?utf-8?q?=0D=0ACc:_eve@example.org?="
    send_mail(settings, msgspec.structs.replace(NOTICE, text=text))
    ((_, recipients, content),) = inbox.mails
    assert len(recipients) == 2
    assert not {"Bcc", "Cc"} & set(email.message_from_bytes(content).keys())


@pytest.mark.parametrize(
    ("server", "why"),
    [
        ({"ca_file": ""}, r"certificate is not trusted \(self.signed"),
        ({"certificate": "wrong"}, r"certificate is not trusted \(IP address mismatch"),
        ({"certificate": None}, "does not offer STARTTLS"),
        ({"ca_file": "absent.pem"}, "^absent.pem: no such file"),
    ],
)
def test_neither_mail_nor_password_goes_to_a_server_that_is_not_verified(mail_server, server, why):
    inbox, settings = mail_server(user="mwr", **server)
    with pytest.raises(SkydipError, match=why):
        send_mail(settings, NOTICE)
    assert inbox.mails == inbox.logins == []


def test_a_servers_refusals_are_put_in_words(mail_server):
    inbox, settings = mail_server()
    with pytest.raises(SkydipError, match=r"127\.0\.0\.1:\d+: it refused the user or the password"):
        send_mail(msgspec.structs.replace(settings, user="mwr"), NOTICE)
    inbox.answer = "451 Try later"
    with pytest.raises(SkydipError, match="it answered 451 Try later"):
        send_mail(settings, NOTICE)


def test_serve_sends_a_test_message_on_request(mail_server, tmp_path):
    inbox, mail = mail_server()
    (tmp_path / "site.toml").write_text(
        f'extends = "hatpro"\n[warnings.mail]\nhost = "127.0.0.1"\nport = {mail.port}\n'
        f'sender = "mwr@example.org"\nto = ["ann@example.org"]\nca_file = "{mail.ca_file}"\n'
    )
    result = skydip("serve", "sim:", "--profile", tmp_path / "site.toml", "--test-warning")
    assert (result.stdout, result.stderr) == ("Sent by mail.\n", "")
    assert b"Subject: TEST SIMULATED HATPRO" in inbox.mails[0][2]
    assert "neither a mail server nor a command" in error_line(skydip("serve", "sim:", "--test-warning"))


def test_the_hook_gets_json_its_arguments_untouched_and_no_password(tmp_path, monkeypatch):
    monkeypatch.setenv("SKYDIP_PASSWORD", "secret")
    monkeypatch.chdir(tmp_path)
    script = (
        "import json, os, sys\n"
        "seen = [json.load(sys.stdin), sys.argv[1:], os.getenv('SKYDIP_PASSWORD')]\n"
        "json.dump(seen, open('seen', 'w'))"
    )
    run_hook([sys.executable, "-c", script, "$HOME; touch other", "*"], NOTICE)
    seen = json.loads((tmp_path / "seen").read_text())
    assert seen == [{"format": 1, **FIELDS}, ["$HOME; touch other", "*"], None]


@pytest.mark.parametrize(
    ("command", "why"),
    [(["false"], "exit code 1"), (["echo a | cat"], "no such file"), (["sleep", "600"], "did not finish")],
)
def test_a_hook_that_fails_or_hangs_says_so(command, why, monkeypatch):
    if command[0] == "sleep":
        monkeypatch.setattr(delivery, "TIMEOUT_S", 0.1)
    with pytest.raises(SkydipError, match=why):
        run_hook(command, NOTICE)
