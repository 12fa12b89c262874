"""Every way in which a Bot API request can fail, for `BotApi.fail`."""

from dataclasses import dataclass

SENDS = ("sendMessage", "sendPhoto", "sendDocument")
EDITS = ("editMessageText", "editMessageReplyMarkup")
POSTS = SENDS + EDITS
ANY_METHOD = "*"


@dataclass(frozen=True)
class Error:
    """A refusal. `methods` are those that it strikes when a test names none."""

    status: int
    description: str
    methods: tuple = POSTS
    parameters: dict | None = None

    @property
    def body(self):
        if self.description.startswith("<html>"):
            return self.description
        body = {"ok": False, "error_code": self.status, "description": self.description}
        return body | {"parameters": self.parameters} if self.parameters else body


@dataclass(frozen=True)
class Breakage:
    """A failure below the API: the client gets no valid HTTP reply."""

    description: str
    methods: tuple = POSTS


class Refused(Exception):
    def __init__(self, error):
        self.error = error


class Disconnected(Exception):
    def __init__(self, breakage):
        self.breakage = breakage


def bad_request(text, methods=POSTS):
    return Error(400, f"Bad Request: {text}", methods)


def forbidden(text):
    return Error(403, f"Forbidden: {text}")


def kicked(kind="supergroup"):
    return forbidden(f"bot was kicked from the {kind} chat")


def not_a_member(kind="supergroup"):
    return forbidden(f"bot is not a member of the {kind} chat")


def retry_after(seconds):
    return Error(429, f"Too Many Requests: retry after {seconds}", parameters={"retry_after": seconds})


def migrated(new_chat_id):
    description = "Bad Request: group chat was upgraded to a supergroup chat"
    return Error(400, description, parameters={"migrate_to_chat_id": new_chat_id})


BLOCKED = forbidden("bot was blocked by the user")
DEACTIVATED = forbidden("user is deactivated")
NEVER_STARTED = forbidden("bot can't initiate conversation with a user")
KICKED = kicked()
NOT_A_MEMBER = not_a_member()
GROUP_DELETED = forbidden("the group chat was deleted")

CHAT_NOT_FOUND = bad_request("chat not found")
NO_TEXT_RIGHTS = bad_request("not enough rights to send text messages to the chat")
NO_PHOTO_RIGHTS = bad_request("not enough rights to send photos to the chat", ("sendPhoto",))
NO_PIN_RIGHTS = bad_request(
    "not enough rights to manage pinned messages in the chat", ("pinChatMessage", "unpinChatMessage")
)
NEED_CHANNEL_ADMIN = bad_request("need administrator rights in the channel chat")
NO_WRITE_ACCESS = bad_request("have no write access to the chat")
WRITE_FORBIDDEN = bad_request("CHAT_WRITE_FORBIDDEN")
NO_SEND_RIGHTS = bad_request("have no rights to send a message")

THREAD_NOT_FOUND = bad_request("message thread not found", SENDS)
TOPIC_CLOSED = bad_request("TOPIC_CLOSED", SENDS)
REPLY_NOT_FOUND = bad_request("message to be replied not found", SENDS)

NOT_MODIFIED = bad_request(
    "message is not modified: specified new message content and reply markup are exactly the same "
    "as a current content and reply markup of the message",
    EDITS,
)
EDIT_NOT_FOUND = bad_request("message to edit not found", EDITS)
CANNOT_EDIT = bad_request("message can't be edited", EDITS)
NO_TEXT_TO_EDIT = bad_request("there is no text in the message to edit", EDITS)

MESSAGE_TOO_LONG = bad_request("message is too long")
CAPTION_TOO_LONG = bad_request("message caption is too long")
TEXT_TOO_LONG = bad_request("text is too long")
BAD_MARKUP = bad_request('can\'t parse entities: Unsupported start tag "x" at byte offset 0')
KEYBOARD_TOO_LONG = bad_request("reply markup is too long")
BUTTON_DATA_INVALID = bad_request("BUTTON_DATA_INVALID")
QUERY_TOO_OLD = bad_request(
    "query is too old and response timeout expired or query ID is invalid",
    ("answerCallbackQuery", "answerInlineQuery"),
)

UNAUTHORIZED = Error(401, "Unauthorized", (ANY_METHOD,))
UNKNOWN_METHOD = Error(404, "Not Found")
CONFLICT = Error(
    409,
    "Conflict: terminated by other getUpdates request; make sure that only one bot instance is running",
    ("getUpdates",),
)
WEBHOOK_ACTIVE = Error(
    409,
    "Conflict: can't use getUpdates method while webhook is active; "
    "use deleteWebhook to delete the webhook first",
    ("getUpdates",),
)
SERVER_ERROR = Error(500, "Internal Server Error")
HTML_502 = Error(502, "<html><body><h1>502 Bad Gateway</h1></body></html>")

DROP = Breakage("the connection drops")
HANG = Breakage("no answer until the client gives up or the API is healed")
ACCEPT_THEN_DROP = Breakage("the request takes effect, and then the connection drops")
MALFORMED_REPLY = Breakage("the reply is not HTTP")
