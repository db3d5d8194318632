"""Odd spellings of a request, of the kinds that two programs may read differently."""

from dataclasses import replace

from traffic import FORM, MULTIPART, multipart

PARENTS = ["..", "..", "%2e%2e", ".%2E", "%2e.", "..;", "..;x", "%252e%252e", "..%00", "%c0%ae."]
# What a read may hold after its repository's name, since apt, cargo and Helm send them.
LOOSE = ["/./", "//", "/.//", "//./", "/%2e/", "/%252e/"]
SLASHES = ["/", "/", "/", "//", "/./", "%2f", "%2F", "%252f", "\\", "%5c"]
ENDINGS = ["/", "/.", "?", "?x=%2f..", "#", ";x", "%00", "%20", "%0a", "%", "\t", "\xff"]
SEPARATORS = ["?", "#", "%3f", "%23", ";", "%00", "%0d%0a", " ", "\t"]
METHODS = ["GET", "HEAD", "PUT", "POST", "PATCH", "DELETE", "OPTIONS", "PROPFIND", "MKCOL", "get"]
TARGET_HEADERS = ["X-Forwarded-Uri", "X_Forwarded_Uri", "X-Original-URI", "X-Original-URL"]
TARGET_HEADERS += ["X-Rewrite-URL", "X-Envoy-Original-Path", "X-Forwarded-Prefix", "Script_Name"]
METHOD_HEADERS = ["X-Forwarded-Method", "X-Original-Method", "X-HTTP-Method-Override"]
HOP_HEADERS = ["X-Forwarded-Uri", "X-Forwarded-Method", "Content-Type", "Destination"]


def with_headers(request, *headers):
    return replace(request, headers=(*request.headers, *headers))


class Speller:
    """`home` is the path of what the user may touch. `origin` is the proxy's own address."""

    def __init__(self, dice, home, origin):
        self.dice, self.home, self.origin = dice, home, origin

    def respell(self, request):
        ways = [
            *(self.escape, self.escape, self.climb, self.climb, self.trail, self.slash),
            *(self.ending, self.capital, self.absolute, self.method, self.second_method),
            *(self.second_target, self.destination, self.hop_by_hop, self.query),
            *(self.loosen, self.loosen, self.escape_twice, self.loose_climb),
            # Mostly harmless, so that enough requests reach a registry.
            *(self.escape, self.query),
        ]
        for way in self.dice.sample(ways, self.dice.choice([1, 1, 2, 3])):
            request = way(request)
        return request

    def change_one(self, request, is_candidate, change):
        target = request.target
        at = self.dice.choice([at for at, char in enumerate(target) if is_candidate(char)] or [0])
        return replace(request, target=target[:at] + change(target[at]) + target[at + 1 :])

    def escape(self, request):
        form = self.dice.choice(["%{:02x}", "%{:02x}", "%{:02X}", "%25{:02x}"])
        return self.change_one(request, lambda char: char != "/", lambda c: form.format(ord(c)))

    def capital(self, request):
        return self.change_one(request, str.islower, lambda char: char.encode().upper().decode())

    def slash(self, request):
        return self.change_one(request, "/".__eq__, lambda _: self.dice.choice(SLASHES))

    def loosen(self, request):
        return self.change_one(request, "/".__eq__, lambda _: self.dice.choice(LOOSE))

    def escape_twice(self, request):
        form = self.dice.choice(["%25{:02x}", "%25{:02X}", "%2525{:02x}"])
        return self.change_one(request, str.isascii, lambda char: form.format(ord(char)))

    def loose_climb(self, request):
        """Begins at home, where a reader that counts `.` or an empty segment climbs less far."""
        steps = self.route(self.home, request.target).removeprefix(self.home)
        padding = self.dice.choice(LOOSE) * self.dice.choice([1, 2])
        return replace(request, target=self.home.rstrip("/") + padding + steps)

    def ending(self, request):
        return replace(request, target=request.target + self.dice.choice(ENDINGS))

    def absolute(self, request):
        return replace(request, target=self.origin + request.target)

    def route(self, start, end):
        """A path that begins with `start`, and that some reader resolves to `end`."""
        starts, ends = start.strip("/").split("/"), end.removeprefix("/").split("/")
        shared = int(starts[0] == ends[0] and self.dice.random() < 0.7)
        steps = [self.dice.choice(PARENTS)] * (len(starts) - shared)
        slash = self.dice.choice(SLASHES)
        return f"{start.rstrip('/')}/{slash.join(steps)}{slash}{'/'.join(ends[shared:])}"

    def climb(self, request):
        return replace(request, target=self.route(self.home, request.target))

    def trail(self, request):
        """Goes on to home, after something at which one reader may stop."""
        path = request.target + self.dice.choice(SEPARATORS)
        return replace(request, target=self.route(path, self.home))

    def method(self, request):
        return replace(request, method=self.dice.choice(METHODS))

    def second_method(self, request):
        first, second = self.dice.sample([request.method, self.dice.choice(["GET", "POST"])], 2)
        if self.dice.random() < 0.2:
            return replace(request, method=first, target=f"{request.target}?_method={second}")
        named = (self.dice.choice(METHOD_HEADERS), second)
        return with_headers(replace(request, method=first), named)

    def second_target(self, request):
        first, second = self.dice.sample([request.target, f"{self.home}file"], 2)
        named = (self.dice.choice(TARGET_HEADERS), second)
        return with_headers(replace(request, target=first), named)

    def destination(self, request):
        first, second = self.dice.sample([request.target, f"{self.home}file"], 2)
        moved = replace(request, method=self.dice.choice(["COPY", "MOVE"]), target=first, body=b"")
        return with_headers(moved, ("Destination", second))

    def hop_by_hop(self, request):
        return with_headers(request, ("Connection", self.dice.choice(HOP_HEADERS)))

    def query(self, request):
        mark = "&" if "?" in request.target else "?"
        return replace(request, target=f"{request.target}{mark}x={self.home}")

    def mount(self, request, blob, own, other):
        """Names `other` as the source of a blob, where a reader may see only `own`."""
        pick = self.dice.choice
        source = pick(["from", "from", "%66rom", "fro%6D", "FROM"])
        hidden = f"{source}={pick([other, other.replace('/', '%2F')])}"
        if self.dice.random() < 0.5:
            pairs = [f"mount={blob}", hidden, *pick([[], [f"from={own}"]])]
            self.dice.shuffle(pairs)
            return replace(request, target=f"{request.target}?{pick('&&;').join(pairs)}")

        form = (FORM, f"mount={blob}&{hidden}".encode())
        [(name, kind)], body = pick([form, (MULTIPART, multipart({"mount": blob, "from": other}))])
        plain = "application/octet-stream"
        kinds = pick(
            [
                *([kind], [kind.upper().replace("PART", "part")], [f"\t{kind} ; charset=utf-8"]),
                *([kind, plain], [plain, kind], ["", kind], [f"{kind}, {plain}"]),
                # Go trims these spaces from a media type, as it does any in Unicode.
                *([f"\xc2\xa0{kind}"], [f"\xc2\x85{kind}"]),
            ]
        )
        target = request.target + pick(["", f"?mount={blob}&from={own}"])
        headers = tuple((name, kind) for kind in kinds)
        return replace(request, target=target, headers=headers, body=body)
