"""One warning, and the two ways to deliver it. Each raises SkydipError if it must be tried again."""

import contextlib
import os
import signal
import smtplib
import ssl
import subprocess
from collections.abc import Sequence
from email.message import EmailMessage
from email.utils import formatdate, make_msgid
from pathlib import Path
from typing import Literal

import msgspec

from skydip.core.errors import SkydipError, cause
from skydip.core.profile.schema import Mail
from skydip.core.text import decode, plain, read_secret

TIMEOUT_S = 60


class Notice(msgspec.Struct, frozen=True, kw_only=True):
    """As JSON, this is what the command hook reads."""

    format: int = 1
    event: Literal["raised", "recovered", "test"]
    instrument: str
    simulated: bool
    key: str
    level: str
    text: str
    advice: str
    since: str
    time: str


def run_hook(command: Sequence[str], notice: Notice) -> None:
    """No shell, and nothing of the notice in the arguments."""
    environment = {name: value for name, value in os.environ.items() if name != "SKYDIP_PASSWORD"}
    quiet = subprocess.DEVNULL
    try:
        hook = subprocess.Popen(
            command,
            stdin=subprocess.PIPE,
            stdout=quiet,
            stderr=quiet,
            env=environment,
            start_new_session=True,
        )
    except (OSError, ValueError) as error:
        raise SkydipError(f"{command[0]}: {cause(error) if isinstance(error, OSError) else error}") from error
    try:
        hook.communicate(msgspec.json.encode(notice) + b"\n", TIMEOUT_S)
    except subprocess.TimeoutExpired:
        with contextlib.suppress(OSError):
            os.killpg(hook.pid, signal.SIGKILL)
        hook.wait()
        raise SkydipError(f"{command[0]}: it did not finish in {TIMEOUT_S} s") from None
    if hook.returncode:
        raise SkydipError(f"{command[0]}: it ended with exit code {hook.returncode}")


def send_mail(settings: Mail, notice: Notice) -> None:
    """Only after STARTTLS, with a certificate that is valid for the host."""
    password = read_secret(Path(settings.password_file).expanduser()) if settings.password_file else ""
    try:
        context = ssl.create_default_context(
            cafile=Path(settings.ca_file).expanduser() if settings.ca_file else None
        )
    except OSError as error:
        reason = "it holds no certificate in PEM form" if isinstance(error, ssl.SSLError) else cause(error)
        raise SkydipError(f"{settings.ca_file}: {reason}") from error
    try:
        server = smtplib.SMTP(settings.host, settings.port, timeout=TIMEOUT_S)
        with contextlib.closing(server):
            server.starttls(context=context)
            if settings.user:
                server.login(settings.user, password)
            server.send_message(_message(settings, notice))
            with contextlib.suppress(OSError):  # it is delivered, so it must not be sent again
                server.quit()
    except UnicodeError:
        raise SkydipError(
            f"{settings.host}: the host, user and password of a mail server must be ASCII"
        ) from None
    except OSError as error:
        raise SkydipError(plain(f"{settings.host}:{settings.port}: {_mail_trouble(error)}")) from error


def _mail_trouble(error: OSError) -> str:
    match error:
        case ssl.SSLCertVerificationError():
            advice = "check the host's name, or give its authority as ca_file"
            return f"its certificate is not trusted ({error.verify_message.rstrip('.')}): {advice}"
        case smtplib.SMTPNotSupportedError() if "STARTTLS" in str(error):
            return "it does not offer STARTTLS, and nothing is sent unencrypted"
        case smtplib.SMTPAuthenticationError():
            return "it refused the user or the password"
        case smtplib.SMTPRecipientsRefused():
            return f"it refused to deliver to {', '.join(error.recipients)}"
        case smtplib.SMTPResponseException():
            said = error.smtp_error
            return f"it answered {error.smtp_code} {said if isinstance(said, str) else decode(said)}"
        case smtplib.SMTPException():
            return str(error)
    return cause(error)


def _message(settings: Mail, notice: Notice) -> EmailMessage:
    heading = notice.level.upper() if notice.event == "raised" else notice.event.upper()
    instrument = "SIMULATED " * notice.simulated + notice.instrument
    message = EmailMessage()
    # "=?" would open an encoded word, which a mail reader turns into other text.
    message["Subject"] = plain(f"{heading} {instrument}: {notice.text}").replace("=?", "= ?")
    message["From"], message["To"] = settings.sender, ", ".join(settings.to)
    message["Date"], message["Message-ID"] = (
        formatdate(usegmt=True),
        make_msgid(domain=settings.sender.split("@")[1]),
    )
    ending = f"This is over, as of {notice.time}." if notice.event == "recovered" else notice.advice
    body = f"{instrument}\n\nSince {notice.since}: {notice.text}\n{ending}\n"
    message.set_content(body, cte="quoted-printable")  # not every server takes eight bits
    return message
