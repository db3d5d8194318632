"""Wrong passwords are costly to check, and must not hold up anyone else."""

import threading
from concurrent.futures import ThreadPoolExecutor

from pdp import READER
from processes import eventually
from wire import Request, User, send

GUESSERS, GUESSES_EACH = 32, 20
ROUNDS = 40
MISSING = Request("GET", "/maven/own/missing")


def test_a_flood_of_wrong_passwords_leaves_others_answered(service, proxy):
    service.set_policy({"pat": READER})
    pat = service.set_password("pat", cost=10)
    is_done, statuses = threading.Event(), []

    def guess(guesser):
        for attempt in range(GUESSES_EACH):
            if is_done.is_set():
                return
            user = User("pat" if guesser % 2 else f"nobody{guesser}", f"guess-{guesser}-{attempt}")
            statuses.append(send(proxy, user, MISSING).status)

    with ThreadPoolExecutor(GUESSERS) as threads:
        guessers = [threads.submit(guess, guesser) for guesser in range(GUESSERS)]
        try:
            eventually("the flood is under way", lambda: 401 in statuses)
            for _ in range(ROUNDS):
                assert send(proxy, pat, MISSING).status == 404
                assert service.authorizes("pat")
            # Had each round waited in line with the guesses, they would have run out first.
            assert not all(guesser.done() for guesser in guessers)
        finally:
            is_done.set()
    for guesser in guessers:
        guesser.result()
    assert set(statuses) <= {401, 503}
    assert len(statuses) >= GUESSERS
